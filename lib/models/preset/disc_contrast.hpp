#pragma once

#include <cstddef>
#include <vector>

#include "germgrain/shapes.hpp"
#include "image/channel.hpp"

namespace germgrain::detail {

/// The standard deviation of a raster's pixel noise, and at least a hundredth of its normalised range.
[[nodiscard]] double noise_level(const Raster& normalised);

/// The Bhattacharyya distance between the pixels of a disc and those of a ring around it, as two Gaussians.
/// Running sums along the rows make it cost time in the radius, not in the area.
class DiscContrast {
 public:
  static constexpr std::size_t bytes_per_pixel = 24;

  /// The pixels are those of `window`. Variances are raised to that of `noise`.
  DiscContrast(const Raster& pixels, const Window& window, double ring, double noise);

  /// Zero unless the disc is brighter than its ring, and both have three valid pixels.
  [[nodiscard]] double distance(const Disc& disc) const;

 private:
  struct Moments {
    double count = 0, sum = 0, squares = 0;
  };

  [[nodiscard]] Moments within(double x, double y, double radius) const;

  Window window_;
  double ring_, least_variance_;
  std::vector<Moments> before_;  ///< For each row, of the pixels before each column and of all.
};

}  // namespace germgrain::detail
