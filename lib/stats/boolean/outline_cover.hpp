#pragma once

#include <vector>

#include "stats/boolean/mask.hpp"

namespace germgrain::detail {

struct OutlineCover {
  std::vector<Disc> discs;  ///< Those with the most outline come first.
  double unexplained = 0;   ///< The share of the rim that no disc reaches.
};

/// Covers the rim with few discs. Each may miss its rim pixels, and hold vacant ones, by `tolerance`.
[[nodiscard]] OutlineCover cover_outline(const Mask& mask, const Range& radius, double tolerance,
                                         const Reporter& report);

/// What free circles, fitted to the outline along the first of these discs, say of the radius.
struct ArcRadius {
  double typical = 0;  ///< Zero without any arc, and infinite for straight edges.
  double excess = 0;   ///< Pixels by which the radii lie outside the range, beyond doubt. Negative if below.
};
[[nodiscard]] ArcRadius measure_arcs(const Mask& mask, std::span<const Disc> discs, const Range& radius);

}  // namespace germgrain::detail
