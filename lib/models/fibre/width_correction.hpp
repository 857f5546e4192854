#pragma once

#include <span>
#include <vector>

#include "models/fibre/edge_fit.hpp"

namespace germgrain::detail::fibres {

/// From the distance between a fibre's steepest points to its width. Blur draws those points into a fibre
/// that darkens towards its edges, and pushes them out of one with bright rims, or of a thin one. One stretch
/// is too noisy to tell by how much, so the blur and the shading are fitted to the picture's median profiles.
class WidthCorrection {
 public:
  /// `strips` lie on clear edges, whose median blur is `blur`.
  WidthCorrection(const EdgeField& field, std::vector<Segment> strips, double blur);

  [[nodiscard]] double width(double crest_distance) const;

 private:
  /// What shading adds to the width of a flat bar, at one distance of the crests.
  struct Knot {
    double crest_distance = 0, addition = 0;
  };

  double blur_ = 0;
  std::vector<Knot> knots_;  ///< By rising distance.
};

}  // namespace germgrain::detail::fibres
