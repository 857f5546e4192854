#pragma once

#include "germgrain/shapes.hpp"
#include "models/pretrained/pyramid.hpp"

namespace germgrain::detail::pretrained {

/// From -1 for an object that is darker than its surroundings all round, to 1 for one that is brighter. Rings
/// and side-lit objects lie between.
[[nodiscard]] double brightness(const Pyramid& pyramid, const Ellipse& ellipse);

}  // namespace germgrain::detail::pretrained
