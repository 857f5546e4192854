#pragma once

#include <memory>

#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// The solver for `options.model`, `options.maps` or both. Throws InputError or OptionError.
[[nodiscard]] std::unique_ptr<BlockSolver> make_map_solver(const Image& image, const DetectOptions& options);

}  // namespace germgrain::detail
