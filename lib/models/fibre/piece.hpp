#pragma once

#include <array>
#include <vector>

#include "germgrain/engine/anneal.hpp"
#include "germgrain/fibres.hpp"
#include "models/fibre/segment.hpp"

namespace germgrain::detail::fibres {

/// What the options leave open, once it is settled.
struct FibreSearch {
  Range width;
  Polarity polarity = Polarity::bright;
  Channel channel;
  int quiet_level = 0;  ///< Of the scale space.
  std::vector<std::string> warnings = {};
  bool greedy =
      false;  ///< Segments are chosen from the candidates without a sampler, to measure what it adds.

  /// A little wider than asked, so that a fibre at a limit of the range is not squeezed into it.
  [[nodiscard]] Range tolerated_width() const { return {0.9 * width.min, 1.1 * width.max}; }
  /// Blur makes a thread look as wide as the thinnest fibre that is wanted; only the measurement tells.
  [[nodiscard]] double thinnest_kept() const { return 0.8 * width.min; }
};

/// How far straight on from a segment's end the image stays as bright as a fibre.
struct Run {
  double length = 0;
  bool leaves_picture = false;  ///< It ends at the border, not in the background.
};

/// A chain with such a piece is a fibre, however short.
inline constexpr double sure_score = 0.96;

/// A segment or a line as the sampler left it and the edges then fixed it.
struct Piece {
  Segment strip;
  double score = 0;
  bool measured = false;      ///< Its width comes from clear edges, away from crossings.
  bool hidden = false;        ///< It was followed through a stretch where its edges hardly show.
  std::array<Run, 2> runs{};  ///< From the end against the axis, and from the other.
};

/// One row of the result.
[[nodiscard]] inline FibreSegment to_row(const Segment& strip, double score, bool hidden) {
  const Vector from = strip.end(-1), to = strip.end(1);
  const double degrees = strip.angle() * 180 / std::numbers::pi;
  return {0,     from.x, from.y, to.x, to.y, strip.width, strip.length, degrees < 180 ? degrees : 0,
          score, hidden};
}

[[nodiscard]] inline Segment strip_of(const FibreSegment& row) {
  return Segment::between({row.x0, row.y0}, {row.x1, row.y1}, row.width);
}

/// Maps what an object adds to the energy, minus the log of its Papangelou intensity, to (0, 1).
[[nodiscard]] inline double score_of(double contribution, double temperature) {
  return 1 / (1 + std::exp(std::min(contribution / temperature, 50.0)));
}

/// For a schedule whose start is set.
[[nodiscard]] inline double share_done(const Annealing& annealing, const SweepRecord& record) {
  return std::log(record.temperature / *annealing.start) / std::log(annealing.end / *annealing.start);
}

using Fibre = std::vector<FibreSegment>;

}  // namespace germgrain::detail::fibres
