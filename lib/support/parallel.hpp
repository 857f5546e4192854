#pragma once

#include <cstddef>
#include <functional>
#include <mutex>
#include <string_view>

#include "germgrain/run.hpp"

// The little of oneTBB that most of the library needs, without its headers.
namespace germgrain::detail {

/// Runs `work` on `threads` threads, or in the caller's arena for 0. Throws OptionError for a negative
/// number.
void run_in_arena(int threads, const std::function<void()>& work);

/// Calls `work(i)` for i in [0, count). A waiting thread takes no unrelated task, so loops nest safely.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& work);

/// The number of threads of the current arena. For sizing buffers only: results must not depend on it.
[[nodiscard]] int concurrency();

/// Passes progress to the caller one call at a time, and throws Cancelled when the caller asks for that.
class Reporter {
 public:
  explicit Reporter(const RunOptions& options) : progress_(options.progress) {}
  void operator()(std::string_view stage, double done) const;

 private:
  const Progress& progress_;
  mutable std::mutex mutex_;
};

}  // namespace germgrain::detail
