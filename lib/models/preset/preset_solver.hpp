#pragma once

#include <memory>

#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// Throws OptionError for a preset's parameter that is out of range or has no preset to go with, and for
/// options that a preset cannot honour.
void validate_preset(const DetectOptions& options);

[[nodiscard]] std::unique_ptr<BlockSolver> make_preset_solver(const Image& image,
                                                              const DetectOptions& options);

}  // namespace germgrain::detail
