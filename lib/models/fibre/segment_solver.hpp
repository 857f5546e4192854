#pragma once

#include "models/fibre/piece.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::fibres {

/// Anneals and measures segments block by block, joins them, and delivers each fibre once it is complete.
/// Returns the trace.
[[nodiscard]] std::vector<TracePoint> solve_segments(const Image& image, const Window& picture,
                                                     const FibreSearch& search, const FibreOptions& options,
                                                     const Reporter& report,
                                                     const std::function<void(std::vector<Fibre>)>& deliver);

}  // namespace germgrain::detail::fibres
