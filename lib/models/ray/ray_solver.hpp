#pragma once

#include "models/ray/ray_network.hpp"
#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// The default detector. The image and the weights must outlive it.
[[nodiscard]] std::unique_ptr<BlockSolver> make_ray_solver(const Image& image, const DetectOptions& options,
                                                           const RayWeights& weights = default_ray_weights());

}  // namespace germgrain::detail
