#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

#include "germgrain/error.hpp"

// A large image is solved in blocks. These say which blocks, in how much memory, and where they are saved.
namespace germgrain {

/// The share `number` of `count`, counted from 1. The results of all shares, in order, are those of one run.
struct Shard {
  int number = 1, count = 1;
};

/// Lets a call that was stopped, even by a kill, go on where it was.
struct Checkpoint {
  /// Finished blocks are added to this file, and those already in it are not solved again. The caller removes
  /// it when done. Empty for none; an image of one block writes none.
  std::filesystem::path file;
  /// Text that changes whenever the pixels or the options do. A file with another is refused by OptionError.
  std::string identity;
};

/// The memory cap does not hold one block.
class MemoryCapError : public OptionError {
 public:
  MemoryCapError(const std::string& image, std::size_t cap, std::size_t least);

  /// The smallest cap that would do, in bytes.
  [[nodiscard]] std::size_t least() const { return least_; }

 private:
  std::size_t least_;
};

/// The part of a memory cap that is set aside for `OpenOptions::cache_bytes`.
[[nodiscard]] std::size_t cache_share(std::size_t memory);

}  // namespace germgrain
