#pragma once

#include <span>

#include "germgrain/detect.hpp"
#include "germgrain/shapes.hpp"
#include "models/pretrained/pyramid.hpp"

namespace germgrain::detail::pretrained {

/// From -1 for an object that is darker than its surroundings all round, to 1 for one that is brighter. Rings
/// and side-lit objects lie between.
[[nodiscard]] double brightness(const Pyramid& pyramid, const Ellipse& ellipse);

/// Bright or dark, if nearly all of these brightnesses plainly say so. Else automatic.
[[nodiscard]] Polarity common_polarity(std::span<const double> brightnesses);

}  // namespace germgrain::detail::pretrained
