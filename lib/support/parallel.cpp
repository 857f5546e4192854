#include "support/parallel.hpp"

#include <fmt/core.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include "germgrain/error.hpp"

namespace germgrain::detail {

void run_in_arena(int threads, const std::function<void()>& work) {
  constexpr int most_threads = 4096;
  if (threads < 0 || threads > most_threads)
    throw OptionError(fmt::format("threads is {}; give 1 to {}, or 0 for all cores", threads, most_threads));
  if (threads == 0) return work();
  tbb::task_arena(threads).execute(work);
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& work) {
  if (count < 2 || concurrency() == 1) {
    for (std::size_t i = 0; i < count; ++i) work(i);
    return;
  }
  // In a context of its own, the loop is never cut short silently by a failure elsewhere.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t{0}, count, work, context); });
}

int concurrency() { return tbb::this_task_arena::max_concurrency(); }

void Reporter::operator()(std::string_view stage, double done) const {
  if (!progress_) return;
  const std::lock_guard lock(mutex_);
  if (!progress_(stage, done)) throw Cancelled();
}

}  // namespace germgrain::detail
