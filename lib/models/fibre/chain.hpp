#pragma once

#include <optional>
#include <vector>

#include "models/fibre/piece.hpp"

namespace germgrain::detail::fibres {

/// One end of a chain, as seen over its last few widths.
struct Tip {
  double x = 0, y = 0;
  Vector outward;
  double width = 0;
  double run = 0;              ///< As in Run.
  std::optional<double> bend;  ///< The turn per pixel on the way out; unknown for a single segment.
  double lag = 0;              ///< How far before the tip the direction `outward` holds.
  double seen = 0;             ///< The length of its chain's segments.
  std::size_t chain = 0;
  bool is_back = false;

  [[nodiscard]] Vector position() const { return {x, y}; }
  [[nodiscard]] std::size_t number() const { return 2 * chain + (is_back ? 1 : 0); }
};

/// Pieces in order along a fibre, with their axes pointing from its front to its back.
struct Chain {
  std::vector<Piece> pieces;

  void reverse();
  [[nodiscard]] double seen_length() const;
  /// The median width of the nearest measured pieces, or of the nearest pieces if none is measured. It
  /// keeps a taper, and drops what a neighbour or the noise did to one piece.
  [[nodiscard]] double width_around(std::size_t index, std::size_t wanted = 7) const;
  [[nodiscard]] Tip tip(bool back) const;

  /// An unbroken line: neighbouring segments share a corner, and hidden ones bridge the gaps.
  [[nodiscard]] Fibre inner_rows() const;
  /// The same, and straight on to the border where that is near.
  [[nodiscard]] Fibre rows() const;
};

/// How far these fibres turn over one width, in radians, where they bend more than usual.
[[nodiscard]] double curviness_of(const std::vector<Chain>& chains);

}  // namespace germgrain::detail::fibres
