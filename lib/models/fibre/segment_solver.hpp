#pragma once

#include <span>

#include "models/fibre/piece.hpp"
#include "pipeline/block_lattice.hpp"

namespace germgrain::detail::fibres {

struct SegmentBlock {
  std::vector<Piece> pieces;  ///< Those that the block keeps.
  std::vector<TracePoint> trace;
};

/// In the image's pixels.
[[nodiscard]] double segment_reach(const FibreSearch& search);
[[nodiscard]] std::size_t segment_block_bytes(const FibreSearch& search, const Window& area);

/// Anneals the segments of one block given those of its `earlier` neighbours, and measures them.
/// `after_sweep` is told the share that is done, and may throw to stop it.
[[nodiscard]] SegmentBlock solve_segments(const Image& image, const FibreSearch& search, const Block& block,
                                          std::span<const SegmentBlock* const> earlier, std::uint64_t seed,
                                          const std::function<void(double)>& after_sweep);

}  // namespace germgrain::detail::fibres
