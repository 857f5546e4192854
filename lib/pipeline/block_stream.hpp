#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "pipeline/block_journal.hpp"
#include "support/parallel.hpp"

// Runs any model over the blocks of an image, in bounded memory and with results in a fixed order.
namespace germgrain::detail {

/// How many blocks of `block_bytes` fit under the cap at once, beside the image's cache and the program
/// itself. Throws MemoryCapError if none does.
[[nodiscard]] std::size_t blocks_in_memory(const std::string& image, std::size_t memory,
                                           std::size_t block_bytes);

struct BlockPlan {
  std::string image;  ///< Its name.
  Window picture;
  double reach = 0;  ///< Objects whose centres are further apart do not interact.
  std::function<std::size_t(const Window&)> bytes_for;  ///< The most memory that an area takes to solve.
  JournalKey key;
};

class BlockStream {
 public:
  /// The reporter must outlive this. Throws OptionError and OutputError.
  BlockStream(const BlockPlan& plan, std::size_t memory, const Shard& shard, const Checkpoint& checkpoint,
              const Reporter& reporter);

  [[nodiscard]] const BlockLattice& lattice() const { return lattice_; }
  /// The blocks of the next `run`, in place of the shard's.
  void choose(const BlockRange& range) {
    range_ = range;
    solved_ = 0;
  }
  /// Reports progress and throws Cancelled on request. A solver may call it, with the share of its block.
  void report(double share_of_block = 0) const;

  /// `solve(block, earlier)` returns a Result, given those of the block's earlier neighbours as a
  /// `std::span<const Result* const>`; it runs on many threads, unless the journal has the Result.
  /// `emit(block, result)` is called for the shard's blocks in order, one call at a time. About two rows of
  /// Results are alive at any time. The first exception is thrown once the blocks under way have ended.
  template <class Result, class Solve, class Emit>
  void run(const Solve& solve, const Emit& emit) {
    std::vector<std::unique_ptr<const Result>> results(lattice_.size());
    run_stages(
        [&](std::size_t index) {
          std::vector<const Result*> earlier;
          for (const std::size_t neighbour : lattice_.earlier_neighbours(index))
            earlier.push_back(results[neighbour].get());
          results[index] = std::make_unique<const Result>(
              journal_.load_or<Result>(index, [&] { return solve(lattice_[index], earlier); }));
        },
        [&](std::size_t index) {
          emit(lattice_[index], *results[index]);
          if (index >= lattice_.look_back()) results[index - lattice_.look_back()].reset();
        });
  }

 private:
  using Stage = std::function<void(std::size_t)>;
  void run_stages(const Stage& solve, const Stage& emit);

  BlockLattice lattice_;
  BlockRange range_;     ///< The blocks to emit. Those that they depend on are solved too.
  std::size_t at_once_;  ///< The most blocks that are being solved at one time.
  BlockJournal journal_;
  const Reporter& reporter_;
  std::atomic<std::size_t> solved_ = 0;  ///< Of the range.
};

}  // namespace germgrain::detail
