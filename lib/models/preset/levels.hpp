#pragma once

#include "germgrain/detect.hpp"
#include "support/raster.hpp"

namespace germgrain::detail {

/// Two grey values of an image, near its least and its greatest, that follow its gain and offset.
struct Levels {
  double low = 0, high = 0;

  [[nodiscard]] bool flat() const { return !(high > low); }
};

/// From a fixed sample of windows, so that every block uses the same values.
[[nodiscard]] Levels sample_levels(const Image& image, const Channel& channel, double largest_radius);

/// Maps the levels to 0 and 1, such that objects of this polarity are bright. Flat levels are replaced by the
/// raster's own.
void normalise(Raster& raster, Levels levels, Polarity polarity);

}  // namespace germgrain::detail
