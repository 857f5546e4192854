#pragma once

#include <cstddef>
#include <cstdint>

#include "germgrain/detail/grid.hpp"

namespace germgrain::detail {

/// Roughly where the members of one cell lie: a byte per member and axis, so that a query tests all of them
/// at once in two words. A loop over so few members would cost more in mispredicted branches than in work.
class Sketch {
 public:
  static constexpr std::size_t slots = 8;

  /// A closed range of a cell's ticks, repeated in every byte.
  struct Band {
    std::uint64_t low, high;

    Band(std::uint64_t first, std::uint64_t last) : low(first * ones), high(last * ones | tops) {}
    /// The top bit of each byte that lies in the range.
    [[nodiscard]] std::uint64_t holds(std::uint64_t ticks) const {
      return ((ticks | tops) - low) & (high - (ticks & ~tops));
    }
  };

  /// Describes the member in a free slot, from the grid's ticks. A slot past the last crowds the sketch.
  void put(std::size_t slot, std::uint64_t x, std::uint64_t y) {
    if (slot >= slots) {
      y_ |= crowd;
    } else {
      x_ |= (x % Grid::ticks | Grid::ticks) << 8 * slot;
      y_ |= y % Grid::ticks << 8 * slot;
    }
  }

  /// Moves the last member into `slot`, or drops it if that is its own. Not for a crowded sketch.
  void replace(std::size_t slot, std::size_t last) {
    constexpr std::uint64_t byte = 0xff;
    for (std::uint64_t* word : {&x_, &y_}) {
      const std::uint64_t moved = (*word >> 8 * last & byte) << 8 * slot;
      *word = ((*word & ~(byte << 8 * slot)) | moved) & ~(byte << 8 * last);
    }
  }

  /// Whether the cell has more members than slots.
  [[nodiscard]] bool crowded() const { return (y_ & crowd) != 0; }

  /// Bit i is set if member i lies in both bands.
  [[nodiscard]] std::uint32_t within(const Band& across, const Band& down) const {
    constexpr std::uint64_t gather_tops = 0x0002040810204081;
    return static_cast<std::uint32_t>((across.holds(x_) & down.holds(y_) & x_ & tops) * gather_tops >> 56);
  }

 private:
  static_assert(Grid::ticks == 0x80, "a tick takes the seven low bits of a byte");
  static constexpr std::uint64_t ones = 0x0101010101010101, tops = ones << 7, crowd = 0x80;

  std::uint64_t x_ = 0;  // the top bit of a byte marks a slot in use
  std::uint64_t y_ = 0;  // the top bit of the first byte marks a crowd
};

}  // namespace germgrain::detail
