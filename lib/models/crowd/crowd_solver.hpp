#pragma once

#include <memory>

#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// Adds the joint data term to a solver: its objects start a search in which those of a clump explain their
/// pixels together. Where that explains nothing, or no look can be learnt, its result stays as it is.
[[nodiscard]] std::unique_ptr<BlockSolver> with_crowds(std::unique_ptr<BlockSolver> solver,
                                                       const Image& image, const Channel& channel,
                                                       const DetectOptions& options);

}  // namespace germgrain::detail
