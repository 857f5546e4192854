#pragma once

#include <optional>

#include "germgrain/shapes.hpp"
#include "models/pretrained/ray_cues.hpp"

namespace germgrain::detail::pretrained {

/// Measures an outline again on the full-size pixels, where the judge of a large object sees a reduced image.
/// Gives nothing unless the edge is a sharp step that an ellipse follows: only then is its place beyond
/// doubt. `round` keeps a disc a disc.
[[nodiscard]] std::optional<Ellipse> fit_to_edge(const Pyramid& pyramid, const Ellipse& ellipse,
                                                 const Appearance& look, bool round);

}  // namespace germgrain::detail::pretrained
