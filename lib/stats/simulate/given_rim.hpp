#pragma once

#include <span>

#include "stats/simulate/chain.hpp"

namespace germgrain::detail {

/// Draws the points that lie at least `margin` inside the options' domain, given the `fixed` ones in the rim.
/// Throws OptionError as `simulate` does, and if that would take one core more than about `most_seconds`.
SimulateSummary simulate_given_rim(const PointProcess& process, const SimulateOptions& options, double margin,
                                   std::span<const Point> fixed, double most_seconds,
                                   const PointReceiver& receive);

}  // namespace germgrain::detail
