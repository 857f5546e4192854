#pragma once

#include "stats/boolean/bit_image.hpp"
#include "stats/boolean/mask.hpp"

namespace germgrain::detail {

/// A mask resampled so that its grains have a standard size. Neither the result nor its cost then depends
/// much on the resolution, and noise that is far finer than the grains averages out.
struct WorkingMask {
  BitImage grains, valid;
  double step = 1;       ///< The mask's pixels to one of these.
  double radius = 0;     ///< Of a typical grain, in these pixels.
  double blur = 0;       ///< What resampling added, in these pixels.
  bool cropped = false;  ///< It shows only the middle of a huge mask.

  /// The window to simulate: the mask's own, or a smaller one where that would take too long.
  [[nodiscard]] BitImage simulated_window() const;
};

/// Twice the grains' mean area over their mean perimeter, as cover and outline imply it.
[[nodiscard]] double typical_radius(const MaskPixels& mask);

/// Grains of `radius` get `standard_radius`, or less if the mask is sparse or coarse.
[[nodiscard]] WorkingMask resample(const MaskPixels& mask, double radius, double standard_radius);

}  // namespace germgrain::detail
