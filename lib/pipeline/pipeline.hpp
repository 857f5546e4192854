#pragma once

#include <functional>
#include <span>
#include <vector>

#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// Solves the blocks of `options.shard` in the current arena and hands over their objects, block by block.
/// Measuring needs `pixels`. The summary lacks `seconds`.
[[nodiscard]] DetectSummary solve_blocks(const ImageInfo& image, const BlockSolver& solver,
                                         const DetectOptions& options,
                                         const std::function<void(std::span<const Object>)>& receive,
                                         const Image* pixels = nullptr);

/// Adds sweep by sweep. A sampler that has stopped counts with its last state.
void add_trace(std::vector<TracePoint>& total, std::span<const TracePoint> part);

/// Of the true count, about the sum of the scores and the expected misses.
[[nodiscard]] double variance_of_count(const DetectSummary& summary);

}  // namespace germgrain::detail
