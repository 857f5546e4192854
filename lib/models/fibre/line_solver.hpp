#pragma once

#include "models/fibre/piece.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::fibres {

struct FoundLines {
  std::vector<Fibre> fibres;  ///< One row each, or one for each stretch between invalid regions.
  std::vector<TracePoint> trace;
};

[[nodiscard]] std::size_t line_bytes(const FibreSearch& search, const Window& picture, Preset preset);

/// Anneals straight lines across the whole of `picture`.
[[nodiscard]] FoundLines solve_lines(const Image& image, const Window& picture, const FibreSearch& search,
                                     const FibreOptions& options, const Reporter& report);

}  // namespace germgrain::detail::fibres
