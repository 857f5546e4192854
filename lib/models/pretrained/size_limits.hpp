#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "germgrain/detect.hpp"
#include "germgrain/shapes.hpp"

namespace germgrain::detail::pretrained {

/// The shapes that a search may use.
struct SizeLimits {
  static constexpr double most_elongation = 16;  ///< Unless both sides have ranges of their own.
  static constexpr double usual_elongation = 4;  ///< Longer objects are too thin to hide one another.

  Range radius;
  std::optional<Range> length, width;

  /// Objects whose centres are further apart do not compete.
  [[nodiscard]] double span() const {
    if (length) return std::hypot(length->max, width ? width->max : length->max);
    return 2 * radius.max * std::sqrt(usual_elongation);
  }

  /// Whether an outline is near enough to the ranges of length and width to be considered.
  [[nodiscard]] bool admits(const Ellipse& ellipse) const {
    constexpr double tolerance = 1.6;  // users guess their ranges, and a rod's ellipse is longer than the rod
    const auto near = [](const std::optional<Range>& range, double side) {
      return !range || Range{range->min / tolerance, range->max * tolerance + 1}.contains(side);
    };
    return near(length, ellipse.length) && near(width, ellipse.width);
  }

  /// The nearest shape that is allowed.
  template <Shape S>
  [[nodiscard]] S clamp(S shape) const {
    if constexpr (OrientedShape<S>) {
      if (shape.length < shape.width) {
        std::swap(shape.length, shape.width);
        shape.angle = wrap_angle(shape.angle + std::numbers::pi / 2);
      }
      if (!(length && width)) shape.length = std::min(shape.length, most_elongation * shape.width);
      const double own = std::sqrt(area(shape) / std::numbers::pi);
      const double factor = std::clamp(own, radius.min, radius.max) / own;
      shape.length *= factor;
      shape.width *= factor;
      if (length) shape.length = std::clamp(shape.length, length->min, length->max);
      if (width) shape.width = std::clamp(shape.width, width->min, width->max);
    } else {
      shape.radius = std::clamp(shape.radius, radius.min, radius.max);
    }
    return shape;
  }
};

/// The radii that the options allow, if they say.
[[nodiscard]] inline std::optional<Range> radius_range(const DetectOptions& options) {
  if (options.radius || !(options.length || options.width)) return options.radius;
  constexpr double most = SizeLimits::usual_elongation;
  const Range length =
      options.length ? *options.length : Range{options.width->min, most * options.width->max};
  const Range width = options.width.value_or(Range{length.min / most, length.max});
  const double factor = options.shape == ObjectShape::rectangle ? std::numbers::inv_pi : 0.25;
  return Range{std::sqrt(factor * length.min * width.min), std::sqrt(factor * length.max * width.max)};
}

}  // namespace germgrain::detail::pretrained
