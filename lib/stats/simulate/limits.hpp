#pragma once

#include "germgrain/simulate.hpp"

// What a simulation refuses. Every check throws OptionError.
namespace germgrain::detail {

/// In bytes: the machine's memory, or the limit of the process or of its container if that is lower.
[[nodiscard]] double usable_memory();

void check_draws(const SimulateOptions& options);
/// For a pattern of so many points, and for the draws that the caller keeps.
void check_memory(double points, double kept_draws);
void check_neighbours(double neighbours);

}  // namespace germgrain::detail
