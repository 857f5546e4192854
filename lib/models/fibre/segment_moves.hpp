#pragma once

#include <string_view>

#include "germgrain/engine/moves.hpp"
#include "models/fibre/segment_model.hpp"

// The proposals of the segment process, for the engine's moves.
namespace germgrain::detail::fibres {

[[nodiscard]] inline double either_sign(Random& random) { return random.chance(0.5) ? 1 : -1; }

/// The triangular law on (-1, 1).
[[nodiscard]] inline double draw_triangular(Random& random) {
  const double first = random.uniform();
  return first - random.uniform();
}
[[nodiscard]] inline double triangular_density(double value, double half_range) {
  return std::max(0.0, 1 - std::abs(value) / half_range) / half_range;
}

/// Marks close to those of the best candidate at the pixel of the centre.
class CandidateMarks {
 public:
  using shape_type = Segment;

  /// `best` has, row by row, an index into `candidates` for each pixel that has births. Both must outlive
  /// this.
  CandidateMarks(const std::vector<Candidate>& candidates, const std::vector<std::uint32_t>& best,
                 int columns)
      : candidates_(&candidates), best_(&best), columns_(columns) {}

  [[nodiscard]] static std::size_t pixel_of(double x, double y, int columns) {
    return static_cast<std::size_t>(std::floor(y + 0.5) * columns + std::floor(x + 0.5));
  }

  [[nodiscard]] Segment draw(Random& random, const Point& position) const {
    Segment segment = guide(position.x, position.y);
    segment.width += width_range * draw_triangular(random);
    segment.axis = turned(segment.axis, turn_range * draw_triangular(random));
    segment.length = SegmentMarks::draw_length(segment.width, random);
    return segment;
  }

  [[nodiscard]] double density(const Segment& s) const {
    const Segment& model = guide(s.x, s.y);
    return triangular_density(s.width - model.width, width_range) * SegmentMarks::length_density(s) *
           triangular_density(std::asin(std::min(1.0, std::abs(cross(model.axis, s.axis)))), turn_range);
  }

 private:
  static constexpr double width_range = 0.5, turn_range = 0.06;

  [[nodiscard]] const Segment& guide(double x, double y) const {
    return (*candidates_)[(*best_)[pixel_of(x, y, columns_)]].segment;
  }

  const std::vector<Candidate>* candidates_;
  const std::vector<std::uint32_t>* best_;
  int columns_;
};

/// A neighbourhood kernel: the child starts near one end of its parent, and goes on in about its direction
/// and width. Its start and angle give its centre by a shear, whose Jacobian is 1.
struct Continuation {
  static constexpr double gap_range = 2, offset_range = 0.8, turn_range = 0.35;
  double widest = 1;

  [[nodiscard]] static double width_range(const Segment& parent) { return 0.06 * parent.width + 0.3; }
  [[nodiscard]] double reach() const { return SegmentMarks::lengths(widest).max + gap_range + offset_range; }

  [[nodiscard]] Segment draw(const Segment& parent, Random& random) const {
    const Vector forward = either_sign(random) * parent.axis;
    Vector start = parent.centre() + (parent.length / 2 + gap_range * draw_triangular(random)) * forward;
    start = start + offset_range * draw_triangular(random) * perpendicular(forward);
    Segment child;
    child.axis = turned(forward, turn_range * draw_triangular(random));
    child.width = parent.width + width_range(parent) * draw_triangular(random);
    child.length = SegmentMarks::draw_length(child.width, random);
    child.move_to(start + child.length / 2 * child.axis);
    return child;
  }

  [[nodiscard]] double density(const Segment& parent, const Segment& child) const {
    const double sine = cross(parent.axis, child.axis);
    if (std::abs(sine) >= turn_range) return 0;
    const Vector forward =
        dot(child.centre() - parent.centre(), parent.axis) > 0 ? parent.axis : -parent.axis;
    const Vector start = child.end(dot(child.axis, forward) > 0 ? -1 : 1) - parent.centre();
    const double place = triangular_density(dot(start, forward) - parent.length / 2, gap_range) *
                         triangular_density(cross(forward, start), offset_range);
    if (place == 0) return 0;
    return place / 2 * triangular_density(std::asin(sine), turn_range) *
           triangular_density(child.width - parent.width, width_range(parent)) *
           SegmentMarks::length_density(child);
  }
};

/// Swings a segment about one end, moves one end or one edge, or shifts it. Each is symmetric and keeps
/// volume: the size of a step depends only on marks that the step leaves alone.
struct AdjustSegment {
  static constexpr std::string_view name = "adjust";
  double step = 1;  ///< Across the axis, in pixels.

  template <class M>
  void propose(Site<M>& site, Random& random, Change<Segment>& change) const {
    propose_symmetric(site, random, change, [&](Segment& s) {
      const double side = either_sign(random), amount = draw_triangular(random), kind = random.uniform();
      if (kind < 0.3) {
        const Vector pivot = s.end(-side);
        s.axis = turned(s.axis, 1.5 * step * amount / s.length);
        s.move_to(pivot + side * s.length / 2 * s.axis);
      } else if (kind < 0.65) {
        const double growth = (s.width + 4) * amount;
        s.length += growth;
        s.move_to(s.centre() + side * growth / 2 * s.axis);
      } else if (kind < 0.85) {
        s.width += step * amount;
        s.move_to(s.centre() + side * step * amount / 2 * s.normal());
      } else {
        const double slide = s.width * draw_triangular(random);
        s.move_to(s.centre() + slide * s.axis + step * amount / 2 * s.normal());
      }
    });
  }
};

}  // namespace germgrain::detail::fibres
