#pragma once

#include <optional>

#include "germgrain/shapes.hpp"
#include "models/ray/pyramid.hpp"

namespace germgrain::detail {

/// Measures an outline again on the full-size pixels, where a large object's data term sees a reduced image.
/// Gives nothing unless the edge is a sharp step that an ellipse follows: only then is its place beyond
/// doubt. `round` keeps a disc a disc.
[[nodiscard]] std::optional<Ellipse> fit_to_edge(const Pyramid& pyramid, const Ellipse& ellipse, bool round);

}  // namespace germgrain::detail
