#pragma once

#include <span>

#include "models/fibre/piece.hpp"
#include "models/fibre/scale_space.hpp"

namespace germgrain::detail::fibres {

/// Where a fibre cannot go on: into the background, or out of the picture. Positions are the finest level's.
class Background {
 public:
  /// `picture` is the whole image without its data bar. `space` must outlive this.
  Background(const ScaleSpace& space, std::span<const Piece> pieces, const Window& picture);

  /// Whatever is darker than this is neither the strip's fibre nor one that hides it.
  [[nodiscard]] double least_grey(const Segment& strip) const;
  /// Of the whole picture, not just of this block.
  [[nodiscard]] bool is_outside(Vector point) const;
  [[nodiscard]] Run run(const Segment& strip, double side) const;

 private:
  const ScaleSpace* space_;
  Window picture_;
  double level_ = 0;
};

}  // namespace germgrain::detail::fibres
