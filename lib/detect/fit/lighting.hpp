#pragma once

#include <span>
#include <vector>

#include "germgrain/engine/random.hpp"
#include "image/raster.hpp"

namespace germgrain::detail {

/// Makes small normalised planes look as if from another day, microscope or camera. The last plane marks the
/// valid pixels, and stays as it is.
class Lighting {
 public:
  Lighting();

  /// Changes the colour, the tone curve, the sharpness and the noise; mostly a little, and now and then a
  /// lot.
  void vary(Random& random, std::span<Raster> planes) const;
  void add_noise(Random& random, double deviation, std::span<Raster> planes) const;

 private:
  std::vector<float> noise_;  ///< Drawing it afresh would take a tenth of the training.
};

}  // namespace germgrain::detail
