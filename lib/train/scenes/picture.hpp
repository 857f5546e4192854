#pragma once

#include <cmath>
#include <vector>

#include "germgrain/engine/random.hpp"
#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"
#include "support/raster.hpp"

namespace germgrain::detail::pretrained {

struct Truth {
  enum class Role {
    target,
    ignored,    ///< Neither finding it nor missing it is a fault.
    distractor  ///< It looks like an object. Only the picture's other objects, or its range, rule it out.
  };
  /// How much a label says about the object's extent.
  enum class Extent { outline, box, none };

  Ellipse ellipse;
  Role role = Role::target;
  Extent extent = Extent::outline;
};

/// A small image to learn from.
struct Picture {
  std::vector<Raster> bands;  ///< One, or red, green and blue.
  std::vector<Truth> truth;
  Range radius;             ///< As a user would give it who had seen the picture.
  bool vegetation = false;  ///< Such a user might choose excess green.
};

/// A scene of a random kind, look, ground and camera. A `wide` one has larger objects, or more room between
/// them.
[[nodiscard]] Picture generate_picture(Random& random, bool wide = false);

/// Reduces each cut object to its visible part, as the public sets do, and drops the slivers. Then sets the
/// range of radii, around `usual_radius` if no target is left.
void finish_truth(Picture& picture, double usual_radius, Random& random);

[[nodiscard]] inline double log_uniform(Random& random, double low, double high) {
  return low * std::pow(high / low, random.uniform());
}

/// Mostly 0.
[[nodiscard]] inline double sometimes(Random& random, double chance, double low, double high) {
  return random.chance(chance) ? random.uniform(low, high) : 0;
}

}  // namespace germgrain::detail::pretrained
