#pragma once

#include <vector>

#include "models/fibre/edge_field.hpp"

// How much a strip of the image looks like a bright fibre: up to 1 for two clear edges with nothing between
// them, and about 0 in noise. It depends neither on the grey scale nor on the fibre's own brightness.
namespace germgrain::detail::fibres {

/// At one point of an outline: the edge's part along the `inward` normal, less some of its part across that.
[[nodiscard]] inline double edge_support(const EdgeField::Sample& sample, Vector inward) {
  return std::max(-0.2, dot(sample.edge(), inward) - 0.45 * std::abs(cross(inward, sample.edge())));
}

/// Where a parabola through three values a step apart peaks, from the middle one.
[[nodiscard]] inline double crest(double before, double middle, double after) {
  const double bend = 2 * middle - before - after;
  return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.0, 1.0) : 0;
}

/// Both edges must show at the same places. Minus infinity if the axis leaves the field, or it or a corner
/// lies on invalid pixels.
[[nodiscard]] double segment_evidence(const EdgeField& field, const Segment& segment);

/// Each edge may show at places of its own, and invalid pixels count as no evidence.
[[nodiscard]] double line_evidence(const EdgeField& field, const Segment& chord);

/// By how much the axis is brighter than the ground on both sides, or else zero.
[[nodiscard]] double contrast_of(const EdgeField& field, const Segment& strip);

/// Picks a `share` of the pixels, in irrational steps, so that they favour no direction.
[[nodiscard]] inline bool is_sampled(int x, int y, double share) {
  const double phase = 0.7548776662 * x + 0.5698402910 * y;
  return phase - static_cast<int>(phase) < share;
}

/// Two edges that face one another.
struct Candidate {
  Segment segment;
  double evidence = 0;
  double length = 1;  ///< Of the fibre that it stands for.
};

/// From each crest of an edge, walks inwards to the opposite edges, and tries a segment of
/// `length_in_widths` there. A fibre gives about one candidate per pixel of its length, if the `share`
/// of the pixels that is tried is 1.
[[nodiscard]] std::vector<Candidate> find_candidates(const EdgeField& field, const Range& width,
                                                     double length_in_widths, double least_evidence,
                                                     double share = 1);

}  // namespace germgrain::detail::fibres
