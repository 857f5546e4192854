#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "support/raster.hpp"

namespace germgrain::detail {

/// A binary image at 64 pixels to the word, for the morphology of a thousand simulated masks a second.
/// Rows lie `margin` bits apart or more, so a shift by no more than that never wraps into another row.
class BitImage {
 public:
  static constexpr int margin = 64;

  BitImage() = default;
  BitImage(int width, int height, bool filled = false);
  /// The pixels above `level`.
  BitImage(const Raster& raster, float level);

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] double count() const;
  void set(int x, int y) { words_[stride_ * y + x / 64] |= std::uint64_t{1} << x % 64; }

  /// Each pixel takes the value of the one at (x + dx, y + dy).
  [[nodiscard]] BitImage shifted(int dx, int dy) const;

  /// One step of growth or shrinkage. Steps 1, 2, 3 and so on take 8 and 4 neighbours in turn, so that they
  /// add up to an octagon. What lies outside the image counts as unset.
  [[nodiscard]] BitImage dilated(int step) const;
  [[nodiscard]] BitImage eroded(int step) const;

  friend BitImage operator&(BitImage a, const BitImage& b);
  friend BitImage operator|(BitImage a, const BitImage& b);
  friend BitImage operator^(BitImage a, const BitImage& b);

  /// Calls `visit(x, y)` for each set pixel.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (int y = 0; y < height_; ++y)
      for (int word = 0; word < stride_; ++word)
        for (std::uint64_t bits = words_[stride_ * y + word]; bits != 0; bits &= bits - 1)
          visit(64 * word + std::countr_zero(bits), y);
  }

 private:
  template <class Join>
  [[nodiscard]] BitImage with_neighbours(bool diagonals, Join join) const;

  int width_ = 0, height_ = 0;
  std::ptrdiff_t stride_ = 0;
  std::vector<std::uint64_t> words_;
};

}  // namespace germgrain::detail
