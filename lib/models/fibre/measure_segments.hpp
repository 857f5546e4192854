#pragma once

#include <span>
#include <vector>

#include "models/fibre/piece.hpp"
#include "models/fibre/scale_space.hpp"

namespace germgrain::detail::fibres {

/// Turns the segments that the sampler has placed into measured pieces, and adds those that lead on from
/// their free ends. `fixed` are the pieces of earlier blocks, and `picture` is the whole image without its
/// data bar. All pieces are in the finest level's pixels.
[[nodiscard]] std::vector<Piece> measure_segments(const ScaleSpace& space, std::vector<Piece> pieces,
                                                  std::span<const Piece> fixed, const Window& picture);

}  // namespace germgrain::detail::fibres
