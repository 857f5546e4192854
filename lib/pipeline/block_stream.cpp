#include "pipeline/block_stream.hpp"

#include <fmt/core.h>
#include <tbb/flow_graph.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <tuple>

namespace germgrain {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20;
constexpr std::size_t program_bytes = 16 * mebibyte;  // code, stacks, writers and the rows of results

}  // namespace

MemoryCapError::MemoryCapError(const std::string& image, std::size_t cap, std::size_t least)
    : OptionError(fmt::format("{}: {}M of memory is too little for objects of this size; allow at least {}M",
                              image, cap / mebibyte, (least + mebibyte - 1) / mebibyte)),
      least_(least) {}

std::size_t cache_share(std::size_t memory) { return memory / 4; }

}  // namespace germgrain

namespace germgrain::detail {
namespace {

namespace flow = tbb::flow;

/// Knows which blocks wait for which. Used by one thread at a time.
class Dependencies {
 public:
  explicit Dependencies(const BlockLattice& lattice) : lattice_(lattice), blocks_(lattice.size()) {}

  /// Asks for a block and all that it depends on. Adds those that can start at once to `ready`.
  void request(std::size_t index, std::vector<std::size_t>& ready) {
    State& block = blocks_[index];
    if (std::exchange(block.requested, true)) return;
    for (const std::size_t neighbour : lattice_.earlier_neighbours(index)) {
      request(neighbour, ready);
      if (blocks_[neighbour].solved) continue;
      blocks_[neighbour].waiting.push_back(index);
      ++block.missing;
    }
    if (block.missing == 0) ready.push_back(index);
  }

  void mark_solved(std::size_t index, std::vector<std::size_t>& ready) {
    blocks_[index].solved = true;
    for (const std::size_t later : std::exchange(blocks_[index].waiting, {}))
      if (--blocks_[later].missing == 0) ready.push_back(later);
  }

  void mark_admitted(std::size_t index) { blocks_[index].admitted = true; }
  [[nodiscard]] bool can_emit(std::size_t index) const {
    return blocks_[index].admitted && blocks_[index].solved;
  }

 private:
  struct State {
    bool requested = false, admitted = false, solved = false;
    int missing = 0;
    std::vector<std::size_t> waiting;
  };

  const BlockLattice& lattice_;
  std::vector<State> blocks_;
};

/// An exception that left a node would cancel the parallel loops inside other blocks, which would then return
/// half a result as if it were whole. So the first is kept, and the graph runs dry.
class FirstFailure {
 public:
  template <class Work>
  bool attempt(const Work& work) {
    if (failed_) return false;
    try {
      work();
      return true;
    } catch (...) {
      if (!failed_.exchange(true)) error_ = std::current_exception();
      return false;
    }
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  std::atomic<bool> failed_ = false;
  std::exception_ptr error_;
};

struct Event {
  enum class Kind { admitted, solved, failed };
  std::size_t block = 0;
  Kind kind = Kind::admitted;
};

//   blocks -> limiter -> planner -> sequencer -> writer
//                ^        |   ^                    |
//                |        solver                   |
//                +---------------------------------+
void run_graph(const BlockLattice& lattice, const BlockRange& range, std::size_t at_once,
               const std::function<void(std::size_t)>& solve, const std::function<void(std::size_t)>& emit) {
  using Planner = flow::multifunction_node<Event, std::tuple<std::size_t, std::size_t>>;
  Dependencies dependencies(lattice);
  FirstFailure failure;
  std::size_t next = range.begin;

  tbb::task_group_context context(tbb::task_group_context::isolated);
  flow::graph graph(context);
  flow::input_node<Event> blocks(graph, [&](tbb::flow_control& control) {
    if (next == range.end) control.stop();
    return Event{next++, Event::Kind::admitted};
  });
  // Wide enough that a slow block does not leave threads idle.
  flow::limiter_node<Event> limiter(graph, 16 + 4 * at_once);
  Planner planner(graph, flow::serial, [&](const Event& event, Planner::output_ports_type& ports) {
    if (event.kind == Event::Kind::failed) return;
    std::vector<std::size_t> ready;
    if (event.kind == Event::Kind::admitted) {
      dependencies.mark_admitted(event.block);
      dependencies.request(event.block, ready);
    } else {
      dependencies.mark_solved(event.block, ready);
    }
    for (const std::size_t block : ready) std::get<0>(ports).try_put(block);
    if (dependencies.can_emit(event.block)) std::get<1>(ports).try_put(event.block);
  });
  flow::function_node<std::size_t, Event> solver(graph, at_once, [&](std::size_t block) {
    return Event{block, failure.attempt([&] { solve(block); }) ? Event::Kind::solved : Event::Kind::failed};
  });
  flow::sequencer_node<std::size_t> sequencer(graph, [&](std::size_t block) { return block - range.begin; });
  flow::function_node<std::size_t> writer(graph, flow::serial, [&](std::size_t block) {
    failure.attempt([&] { emit(block); });
    return flow::continue_msg();
  });

  flow::make_edge(blocks, limiter);
  flow::make_edge(limiter, planner);
  flow::make_edge(flow::output_port<0>(planner), solver);
  flow::make_edge(solver, planner);
  flow::make_edge(flow::output_port<1>(planner), sequencer);
  flow::make_edge(sequencer, writer);
  flow::make_edge(writer, limiter.decrementer());
  blocks.activate();
  graph.wait_for_all();
  failure.rethrow();
}

}  // namespace

std::size_t blocks_in_memory(const std::string& image, std::size_t memory, std::size_t block_bytes) {
  const std::size_t free = memory - cache_share(memory), needed = program_bytes + block_bytes;
  if (free < needed) throw MemoryCapError(image, memory, needed + (needed - 1) / 3);
  return (free - program_bytes) / std::max<std::size_t>(1, block_bytes);
}

BlockStream::BlockStream(const BlockPlan& plan, std::size_t memory, const Shard& shard,
                         const Checkpoint& checkpoint, const Reporter& reporter)
    : lattice_(plan.picture.width, plan.picture.height, plan.reach),
      range_(lattice_.share(shard)),
      at_once_(blocks_in_memory(plan.image, memory, plan.bytes_for(lattice_.largest_area()))),
      journal_(checkpoint, lattice_, plan.key),
      reporter_(reporter) {}

void BlockStream::report(double share_of_block) const {
  // Several blocks under way would make the share go back and forth.
  const double part = lattice_.size() == 1 ? share_of_block : 0;
  reporter_("solving",
            (static_cast<double>(solved_) + part) / static_cast<double>(range_.end - range_.begin));
}

void BlockStream::run_stages(const Stage& solve, const Stage& emit) {
  const std::size_t count = range_.end - range_.begin;
  std::size_t emitted = 0;
  const auto solve_and_report = [&](std::size_t block) {
    report();
    solve(block);
    if (block >= range_.begin && block < range_.end) ++solved_;
    report();
  };
  const auto emit_and_count = [&](std::size_t block) {
    emit(block);
    ++emitted;
  };
  if (count == 0) return;
  if (lattice_.size() == 1) {
    solve_and_report(0);
    emit_and_count(0);
  } else {
    run_graph(lattice_, range_, std::min(at_once_, static_cast<std::size_t>(concurrency())), solve_and_report,
              emit_and_count);
  }
  if (emitted != count) throw Error(fmt::format("only {} of {} blocks were finished", emitted, count));
}

}  // namespace germgrain::detail
