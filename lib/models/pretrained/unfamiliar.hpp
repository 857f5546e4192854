#pragma once

#include <memory>

#include "models/pretrained/taught_model.hpp"
#include "pipeline/block_solver.hpp"

namespace germgrain::detail::pretrained {

/// Adds a warning where the solver's objects are unlike the model's labels. A model then misses them, and is
/// sure of it.
[[nodiscard]] std::unique_ptr<BlockSolver> warning_of_unfamiliar(std::unique_ptr<BlockSolver> solver,
                                                                 const TaughtModel& model);

}  // namespace germgrain::detail::pretrained
