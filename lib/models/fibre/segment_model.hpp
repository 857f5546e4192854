#pragma once

#include "germgrain/engine/energy.hpp"
#include "germgrain/engine/random.hpp"
#include "germgrain/engine/reference.hpp"
#include "models/fibre/evidence.hpp"
#include "models/fibre/scale_space.hpp"

// The segment process: its marks and its energy. Sizes are in the pixels of the finest level.
namespace germgrain::detail::fibres {

/// Widths uniform in their logarithm, lengths of a few widths, any angle.
struct SegmentMarks {
  using shape_type = Segment;
  Range width;

  [[nodiscard]] static Range lengths(double width) { return {0.55 * width + 4, 1.6 * width + 12}; }
  /// No two segments interact from further apart.
  [[nodiscard]] static double reach(double width) { return lengths(width).max + width / 2 + 2; }
  [[nodiscard]] static double draw_length(double width, Random& random) {
    return random.uniform(lengths(width).min, lengths(width).max);
  }
  [[nodiscard]] static double length_density(const Segment& s) {
    return uniform_density(lengths(s.width), s.length);
  }

  [[nodiscard]] Segment draw(Random& random) const {
    const double drawn = width.min * std::pow(width.max / width.min, random.uniform());
    const double length = draw_length(drawn, random);
    return {0, 0, length, drawn, turned({1, 0}, random.uniform(0, std::numbers::pi))};
  }
  [[nodiscard]] double density(const Segment& s) const {
    if (!width.contains(s.width)) return 0;
    return length_density(s) / (s.width * std::log(width.max / width.min) * std::numbers::pi);
  }
};

/// Energies are counted in lengths of perfect fibre, so that a typical segment has about -1.
struct SegmentScale {
  double typical_width = 1;

  [[nodiscard]] static double usual_length(double width) { return 2 * width + 6; }
  /// A wider fibre weighs more, or the streaks on it would outbid it; but not in proportion, or a bundle
  /// would outbid its fibres.
  [[nodiscard]] double per_length(double width) const {
    return std::sqrt(width / typical_width) / usual_length(typical_width);
  }
  /// What each segment costs, and a perfect joint nearly refunds: in effect the price of a fibre's two ends.
  [[nodiscard]] double end_cost(double width) const { return 0.3 * usual_length(width) * per_length(width); }
};

/// The data term, and the cost of a segment's ends.
struct SegmentFit {
  static constexpr double break_even = 0.4;
  const ScaleSpace* space;
  SegmentScale scale;
  double typical_grey = 0;  ///< On the axes of the candidates.

  /// Fibres in front are the brighter ones, and their edges are faint where they lie on others.
  [[nodiscard]] double prominence(const EdgeField& field, const Segment& s) const {
    const double grey = (field.grey(s.end(-0.5)) + field.grey(s.end(0.5))) / 2;
    return std::isnan(grey) ? 0 : std::clamp(0.5 * (grey - typical_grey), -0.08, 0.08);
  }

  [[nodiscard]] double own(const Segment& s) const {
    const Level& level = space->level_for(s.width);
    const Segment there = level.to_own(s);
    const double gain = (segment_evidence(level.field, there) + prominence(level.field, there) - break_even) /
                        (1 - break_even);
    return scale.end_cost(s.width) - gain * s.length * scale.per_length(s.width);
  }
};

/// Rewards aligned ends of like width, penalises lying on top of one another, and lets segments cross.
struct SegmentPrior {
  SegmentScale scale;
  double widest = 1;

  [[nodiscard]] double reach() const { return SegmentMarks::reach(widest); }

  [[nodiscard]] double pair(const Segment& a, const Segment& b) const {
    const bool near = squared_distance(a, b) < square((a.length + b.length + a.width + b.width) / 2 + 2);
    return near && std::abs(cross(a.axis, b.axis)) < most_turn ? nearly_parallel(a, b) : 0;
  }

  static constexpr double most_turn = 0.5;  ///< The sine of the angle at which segments cross freely.

  [[nodiscard, gnu::noinline]] double nearly_parallel(const Segment& a, const Segment& b) const {
    constexpr double stacking = 3, refund = 0.9;
    const Vector apart = b.centre() - a.centre();
    const double width = (a.width + b.width) / 2, cosine = dot(a.axis, b.axis),
                 turn = std::abs(cross(a.axis, b.axis));

    // In the frame of the mean direction, where a's centre is the origin and the axes have opposite slopes.
    const Vector mean = unit(cosine > 0 ? a.axis + b.axis : a.axis - b.axis);
    const double shortening = dot(a.axis, mean), slope = cross(mean, a.axis) / shortening;
    const double along = dot(apart, mean), half_a = shortening * a.length / 2,
                 half_b = shortening * b.length / 2;
    const double from = std::max(-half_a, along - half_b), to = std::min(half_a, along + half_b);
    const double shared = to - from;  // a gap if negative
    const double offset = std::abs(cross(mean, apart) - slope * (from + to - along));

    const double narrower = std::min(a.width, b.width);
    const double covered = std::clamp((width - offset) / narrower - 0.15, 0.0, 0.5) * 2;
    // A rim runs along its fibre, so a thread that is far thinner crosses at half the angle.
    const double free_turn = 2 * narrower < width ? most_turn / 2 : most_turn;
    const double parallel = std::clamp(2 - 2 * turn / free_turn, 0.0, 1.0);
    const double stacked = std::max(0.0, shared - 1) * covered * parallel * scale.per_length(width);
    const double misfit = square(shared / (width / 2 + 2)) + square(offset / (0.2 * width + 0.5)) +
                          square(turn / most_turn) + square((a.width - b.width) / (0.25 * width + 0.5));
    return stacking * stacked - refund * scale.end_cost(narrower) * std::max(0.0, 1 - misfit);
  }
};

}  // namespace germgrain::detail::fibres
