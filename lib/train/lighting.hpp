#pragma once

#include <span>
#include <vector>

#include "germgrain/engine/random.hpp"
#include "models/fitted/planes.hpp"

namespace germgrain::detail {

/// Makes small normalised planes look as if from another day, microscope or camera. The last plane marks the
/// valid pixels, and stays as it is.
class Lighting {
 public:
  explicit Lighting(const Inputs& inputs);

  /// Changes the colour, the tone curve, the sharpness and the noise; mostly a little, and now and then a
  /// lot.
  void vary(Random& random, std::span<Raster> planes) const;
  /// Now and then puts the objects, where `inside` is 1, on other ground or under another sun. A few images
  /// show few of either, and a network would take them for part of the object.
  void vary_ground(Random& random, const Raster& inside, std::span<Raster> planes) const;
  void add_noise(Random& random, double deviation, std::span<Raster> planes) const;

 private:
  void cast_shadows(Random& random, const Raster& inside, std::span<Raster> planes) const;
  void change_ground(Random& random, const Raster& inside, std::span<Raster> planes) const;

  std::size_t bands_;
  std::vector<float> noise_;  ///< Drawing it afresh would take a tenth of the training.
};

}  // namespace germgrain::detail
