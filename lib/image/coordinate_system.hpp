#pragma once

#include <string>

#include "germgrain/image.hpp"

namespace germgrain::detail {

struct CoordinateSystem {
  std::string definition;      ///< A PROJ string; empty if unknown.
  double metres_per_unit = 0;  ///< 0 if unknown.
};

/// Asks libgeotiff, which is loaded at the first call: with PROJ and all that it needs, it would add 9 ms to
/// every start of a program, and few files need it.
[[nodiscard]] CoordinateSystem look_up_coordinate_system(Georeference::Keys keys);

}  // namespace germgrain::detail
