#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "germgrain/image.hpp"
#include "germgrain/shapes.hpp"
#include "germgrain/streaming.hpp"

namespace germgrain::detail {

struct Block {
  std::size_t index = 0;  ///< Row by row.
  Window core;            ///< The cores tile the image.
  Window area;            ///< The core and its halo, inside the image.
  /// The block keeps the objects whose centres lie here. It passes the core a little on every side, so an
  /// object that each of two blocks places on the other's side of a seam is still kept by the first, and the
  /// second, to which it is then fixed, does not place it again.
  Box kept;
  Box felt;  ///< Objects with centres outside cannot interact with those in `area`.

  [[nodiscard]] std::uint64_t seed(std::uint64_t run_seed) const;
};

/// The blocks [begin, end).
struct BlockRange {
  std::size_t begin = 0, end = 0;
};

/// Cuts an image into blocks of four colours, so that blocks of one colour never interact. It follows from
/// the image's size and the model's reach alone: results cannot depend on threads, memory or shards.
class BlockLattice {
 public:
  BlockLattice(int width, int height, double reach);

  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::size_t size() const { return columns_ * rows_; }
  [[nodiscard]] Block operator[](std::size_t index) const;
  /// No block's area is wider or higher than this.
  [[nodiscard]] Window largest_area() const;

  /// The neighbours that are solved before this block, in rising order.
  [[nodiscard]] std::vector<std::size_t> earlier_neighbours(std::size_t index) const;
  /// No block depends, even through others, on one whose index is lower by more than this.
  [[nodiscard]] std::size_t look_back() const { return columns_ + 3; }

  /// Throws OptionError for a shard that does not exist.
  [[nodiscard]] BlockRange share(const Shard& shard) const;

 private:
  int width_, height_;
  double reach_;
  int halo_;
  std::size_t columns_, rows_;
};

}  // namespace germgrain::detail
