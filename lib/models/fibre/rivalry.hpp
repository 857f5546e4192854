#pragma once

#include "models/fibre/evidence.hpp"
#include "models/fibre/scale_space.hpp"

namespace germgrain::detail::fibres {

/// The candidates of all levels, after they have competed for the pixels. A wide strip that thin ones fill is
/// a bundle, and goes. One that they do not fill is a fibre, and those that run along it are its rims and
/// wrinkles. About `most_pixels` of each level are tried.
[[nodiscard]] std::vector<Candidate> competing_candidates(
    const ScaleSpace& space, double length_in_widths, double least_evidence,
    double most_pixels = std::numeric_limits<double>::infinity());

}  // namespace germgrain::detail::fibres
