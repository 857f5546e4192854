#pragma once

#include <memory>

#include "models/pretrained/taught_model.hpp"
#include "pipeline/block_solver.hpp"

namespace germgrain::detail::pretrained {

/// The options' sizes, shape, polarity and channel replace the model's. The image must outlive the solver.
[[nodiscard]] std::unique_ptr<BlockSolver> make_taught_solver(const Image& image, DetectOptions options, TaughtModel model);

}  // namespace germgrain::detail::pretrained
