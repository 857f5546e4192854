#pragma once

#include <memory>

#include "models/pretrained/weights.hpp"
#include "pipeline/block_solver.hpp"

namespace germgrain::detail::pretrained {

/// Surveys the image. It must outlive the solver.
[[nodiscard]] std::unique_ptr<BlockSolver> make_solver(const Image& image, const DetectOptions& options,
                                                       const Weights& weights = default_weights());

}  // namespace germgrain::detail::pretrained
