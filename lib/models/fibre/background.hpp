#pragma once

#include <span>

#include "models/fibre/edge_field.hpp"
#include "models/fibre/piece.hpp"

namespace germgrain::detail::fibres {

/// Where a fibre cannot go on: into the background, or out of the picture. Positions are the field's.
class Background {
 public:
  /// `picture` is the whole image without its data bar. The field must outlive this.
  Background(const EdgeField& field, std::span<const Piece> pieces, const Window& picture);

  /// Whatever is darker than this is neither the strip's fibre nor one that hides it.
  [[nodiscard]] double least_grey(const Segment& strip) const;
  /// Of the whole picture, not just of this block.
  [[nodiscard]] bool is_outside(Vector point) const;
  [[nodiscard]] Run run(const Segment& strip, double side) const;

 private:
  const EdgeField* field_;
  Window picture_;
  double level_ = 0;
};

}  // namespace germgrain::detail::fibres
