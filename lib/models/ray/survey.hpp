#pragma once

#include <optional>

#include "germgrain/detect.hpp"
#include "image/channel.hpp"
#include "models/ray/ray_network.hpp"
#include "models/ray/significance.hpp"

namespace germgrain::detail {

/// Two grey values of an image, near its least and its greatest, that follow its gain and offset.
struct Levels {
  double low = 0, high = 0;

  [[nodiscard]] bool flat() const { return !(high > low); }
};

[[nodiscard]] Levels levels_of(const Raster& raster);

/// Maps the levels to 0 and 1, such that objects of this polarity are bright. Flat levels are replaced by the
/// raster's own.
void normalise(Raster& raster, Levels levels, Polarity polarity);

/// What a look at a fixed sample of windows tells about a whole image. Every block then uses the same values,
/// so that empty and crowded regions behave alike.
struct Survey {
  Levels levels;
  Polarity polarity = Polarity::bright;  ///< Automatic if the sample held no object to decide by.
  Range radius;
  bool radius_known = true;             ///< False if none was given and the sample held no object.
  std::optional<Typical> typical;       ///< Of the most confident objects.
  std::optional<NoiseTest> noise_test;  ///< Unset if objects are so plentiful that noise adds few to them.
};

[[nodiscard]] Survey survey(const Image& image, const DetectOptions& options,
                            const RayWeights& weights = default_ray_weights());

}  // namespace germgrain::detail
