#pragma once

#include <cmath>
#include <numbers>
#include <span>

#include "germgrain/detect.hpp"

namespace germgrain::detail {

using Mark = MapBins::Mark;

/// Equal bins over a mark's range, or over its logarithm. Angles are in radians, and their bins wrap around.
struct MarkBins {
  Mark mark = Mark::radius;
  int bins = 1;
  Range range{0, std::numbers::pi};
  bool logarithmic = false;

  /// The middle of the bin i is at the place i.
  [[nodiscard]] double place(double value) const {
    const double share = logarithmic ? std::log(value / range.min) / std::log(range.max / range.min)
                                     : (value - range.min) / (range.max - range.min);
    return share * bins - 0.5;
  }
  [[nodiscard]] double value(double place) const {
    const double share = (place + 0.5) / bins;
    return logarithmic ? range.min * std::pow(range.max / range.min, share)
                       : range.min + share * (range.max - range.min);
  }
};

inline constexpr int max_mark_bins = 512;  ///< Of all marks together.

[[nodiscard]] inline int count_bins(std::span<const MarkBins> marks) {
  int count = 0;
  for (const MarkBins& mark : marks) count += mark.bins;
  return count;
}

/// Of anything with a length, a width and an angle in radians. A disc's radius is half its length.
template <class S>
[[nodiscard]] double mark_of(const S& shape, Mark mark) {
  return mark == Mark::angle   ? shape.angle
         : mark == Mark::width ? shape.width
                               : shape.length / (mark == Mark::radius ? 2 : 1);
}

template <class S>
void set_mark(S& shape, Mark mark, double value) {
  if (mark == Mark::radius) shape.length = shape.width = 2 * value;
  if (mark == Mark::length) shape.length = value;
  if (mark == Mark::width) shape.width = value;
  if (mark == Mark::angle) shape.angle = value;
}

}  // namespace germgrain::detail
