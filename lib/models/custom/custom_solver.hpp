#pragma once

#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// For `options.data_term`. The image and the options must outlive the solver.
[[nodiscard]] std::unique_ptr<BlockSolver> make_custom_solver(const Image& image,
                                                              const DetectOptions& options);

}  // namespace germgrain::detail
