#pragma once

#include "germgrain/detail/chain.hpp"
#include "stats/simulate/mixing.hpp"

namespace germgrain::detail {

/// Sweeps between two draws. Their correlation is about exp(-2 spacing / time), which is under 1 %.
[[nodiscard]] double spacing_of(const Mixing& mixing);

/// Burns in, and hands over the draws in order on the calling thread.
[[nodiscard]] SimulateSummary draw_at_equilibrium(const ChainSource& source, const Mixing& mixing,
                                                  const SimulateOptions& options, const Reporter& report);

}  // namespace germgrain::detail
