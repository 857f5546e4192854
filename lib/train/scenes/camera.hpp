#pragma once

#include "train/scenes/picture.hpp"

// What happens to light on its way into a file.
namespace germgrain::detail::pretrained {

struct Camera {
  double radius = 8, contrast = 1;  ///< Of a usual object.
  double blur = 0.6;                ///< A deviation in pixels.
  double defocus = 0;               ///< The further blur in the worst part of the picture.
  double noise = 0.05;              ///< Over the contrast.
  double faults = 1;                ///< Scales the chance of uneven light, clipping, compression and patches.
};

void record(Picture& picture, const Camera& camera, Random& random);

/// Replaces three bands by their mean, by the band in which the targets stand out most, or by excess green.
void to_one_band(Picture& picture, Random& random);

}  // namespace germgrain::detail::pretrained
