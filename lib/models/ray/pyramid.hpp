#pragma once

#include <vector>

#include "image/channel.hpp"

namespace germgrain::detail {

/// A window of an image at halving sizes, with the roughness of each, so that an object of any size is a few
/// pixels across at some level.
class Pyramid {
 public:
  /// Deep enough for objects up to `largest_radius`. `pixels` holds `window`.
  Pyramid(Raster pixels, const Window& window, double largest_radius);

  [[nodiscard]] const Window& window() const { return window_; }
  [[nodiscard]] int depth() const { return static_cast<int>(levels_.size()); }

  /// Level k has pixels of side 2^k. All levels share their top-left corner, and have 2 x 2 pixels at least.
  [[nodiscard]] const Raster& level(int k) const { return levels_[static_cast<std::size_t>(k)]; }

  /// For k >= 1: the mean roughness of level k - 1, on the pixels of level k.
  [[nodiscard]] const Raster& texture(int k) const { return textures_[static_cast<std::size_t>(k - 1)]; }

 private:
  Window window_;
  std::vector<Raster> levels_, textures_;
};

/// The side of the pixels of the deepest level. Windows that start at multiples of it have the same pyramid
/// where they overlap.
[[nodiscard]] int coarsest_step(double largest_radius);

}  // namespace germgrain::detail
