#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "pipeline/block_lattice.hpp"
#include "support/parallel.hpp"

// Runs any model over the blocks of an image, in bounded memory and with results in a fixed order.
namespace germgrain::detail {

/// How many blocks of `block_bytes` fit under the cap at once, beside the image's cache and the program
/// itself. Throws MemoryCapError if none does.
[[nodiscard]] std::size_t blocks_in_memory(const std::string& image, std::size_t memory,
                                           std::size_t block_bytes);

struct BlockSchedule {
  const BlockLattice& lattice;
  BlockRange range;     ///< The blocks to emit. Those that they depend on are solved too.
  std::size_t at_once;  ///< The most blocks that are being solved at one time.
  const Reporter& reporter;
  mutable std::atomic<std::size_t> solved = 0;  ///< Of the range.

  /// Reports progress and throws Cancelled on request. A stage may call it, with the share of its block.
  void report(double share_of_block = 0) const;
};

/// The flow graph behind `stream_blocks`, in the current arena. The first exception of a stage is thrown once
/// the blocks under way have ended.
void run_block_graph(const BlockSchedule& schedule, const std::function<void(std::size_t)>& solve,
                     const std::function<void(std::size_t)>& emit);

/// `solve(block, earlier)` returns a Result, given the Results of the block's earlier neighbours as a
/// `std::span<const Result* const>`; it runs on many threads. `emit(block, result)` is called for the blocks
/// of the range in order, one call at a time. About two rows of Results are alive at any time.
template <class Result, class Solve, class Emit>
void stream_blocks(const BlockSchedule& schedule, const Solve& solve, const Emit& emit) {
  const BlockLattice& lattice = schedule.lattice;
  std::vector<std::unique_ptr<const Result>> results(lattice.size());
  run_block_graph(
      schedule,
      [&](std::size_t index) {
        std::vector<const Result*> earlier;
        for (const std::size_t neighbour : lattice.earlier_neighbours(index))
          earlier.push_back(results[neighbour].get());
        results[index] =
            std::make_unique<const Result>(solve(lattice[index], std::span<const Result* const>(earlier)));
      },
      [&](std::size_t index) {
        emit(lattice[index], *results[index]);
        if (index >= lattice.look_back()) results[index - lattice.look_back()].reset();
      });
}

}  // namespace germgrain::detail
