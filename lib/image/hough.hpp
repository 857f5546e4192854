#pragma once

#include <vector>

#include "germgrain/run.hpp"
#include "image/channel.hpp"

namespace germgrain::detail {

/// Radii from one end of the range to the other, each at most `ratio` times the one before.
[[nodiscard]] std::vector<double> geometric_radii(const Range& radius, double ratio);

/// The circular Hough transform at its best radius, on squares of `step` pixels. The first square starts at
/// the raster's top-left corner.
struct CircularHough {
  int step = 1;
  Raster votes;   ///< Per unit of circumference, so that radii compare.
  Raster radius;  ///< At which the votes are reached.

  struct Peak {
    double x, y, radius, votes;  ///< In the raster's pixels.
  };
  /// The local maxima that have at least this share of the highest one's votes.
  [[nodiscard]] std::vector<Peak> peaks(double least_share) const;
};

/// For bright discs. Each pixel votes uphill along its gradient, with the part of it above `least_gradient`.
[[nodiscard]] CircularHough circular_hough(const Raster& pixels, const Range& radius, double least_gradient);

}  // namespace germgrain::detail
