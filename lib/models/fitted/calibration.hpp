#pragma once

#include <memory>

#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// Factors on two parts of the count's interval, as held-out labels set them.
struct IntervalFactors {
  double misses = 1;  ///< On DetectSummary::expected_misses.
  double width = 1;   ///< Becomes DetectSummary::interval_scale.
};

[[nodiscard]] std::unique_ptr<BlockSolver> calibrated(std::unique_ptr<BlockSolver> solver,
                                                      const IntervalFactors& calibration);

}  // namespace germgrain::detail
