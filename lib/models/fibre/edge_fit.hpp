#pragma once

#include <optional>
#include <span>

#include "models/fibre/edge_field.hpp"

// Measures a strip that the sampler has placed. An edge lies where the grey level is steepest.
namespace germgrain::detail::fibres {

struct EdgeFit {
  Segment strip;    ///< Midway between the crests of the gradient, and as wide as they are apart.
  double blur = 0;  ///< The standard deviation of its edges' blur.
};

/// Averages the profile across `parts` stretches of the strip, where both edges show and none of `others`
/// crosses it. Nothing if too little of it is so clear.
[[nodiscard]] std::optional<EdgeFit> fit_edges(const EdgeField& field, const Segment& strip,
                                               std::span<const Segment> others, int parts);

/// The width of a bar whose crests are so far apart. Blur pushes those of a thin bar outwards: for a half
/// width h they lie at the x that solves x = h coth(x h / blur^2).
[[nodiscard]] double unblurred_width(double crest_distance, double blur);

}  // namespace germgrain::detail::fibres
