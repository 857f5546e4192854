#pragma once

#include <vector>

#include "models/fibre/background.hpp"

namespace germgrain::detail::fibres {

/// The sampler keeps a segment only where both edges show along most of it, so its chains stop at tangles and
/// where a fibre fades. From a chain's end, though, the width and the direction are known, and glimpses of
/// the edges suffice. Returns the pieces that lead on from the free ends, all in the finest level's pixels.
[[nodiscard]] std::vector<Piece> follow_ends(const ScaleSpace& space, const Background& background,
                                             const std::vector<Piece>& pieces);

}  // namespace germgrain::detail::fibres
