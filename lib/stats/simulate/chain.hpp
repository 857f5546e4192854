#pragma once

#include <functional>
#include <span>

#include "germgrain/detail/chain.hpp"
#include "stats/simulate/activity.hpp"
#include "stats/simulate/potentials.hpp"

namespace germgrain::detail {

using PointReceiver = std::function<void(std::span<const Point>)>;

/// The expected number of points within `reach` of one of them.
[[nodiscard]] double typical_neighbours(double intensity, double reach, const Box& window);

/// The chains of a built-in model, given points that are `fixed`. They refer to the last three arguments.
[[nodiscard]] ChainSource gibbs_chains(const GibbsModel& model, SimulateOptions::Sampler sampler,
                                       const Activity& activity, std::span<const Point> fixed,
                                       const PointReceiver& receive);

/// A rough, rather high estimate of a draw's count.
[[nodiscard]] double expected_points(const GibbsModel& model, const Activity& activity);

/// The intensity to size cells for: that at the peak, unless the rest of the window would waste too many.
[[nodiscard]] double layout_intensity(double peak_intensity, double points, const Box& window);

}  // namespace germgrain::detail
