#pragma once

#include "stats/boolean/mask.hpp"

namespace germgrain::detail {

/// Fits ellipses with lognormal radii to a mask that holds both grain and vacant pixels, and tests the fit.
[[nodiscard]] BooleanEstimate fit_by_simulation(const MaskPixels& mask, std::uint64_t seed,
                                                const Reporter& report);

}  // namespace germgrain::detail
