#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <numbers>

#include "germgrain/shapes.hpp"

namespace germgrain::detail {

/// A shape's own axes: x along its length, y across it.
class Frame {
 public:
  /// Shapes are copyable, so without the first test Clang would ask whether a Frame is while copying one.
  template <class S>
  requires(!std::same_as<S, Frame> && OrientedShape<S>) explicit Frame(const S& shape)
      : centre_{shape.x, shape.y}, cos_(std::cos(shape.angle)), sin_(std::sin(shape.angle)) {}

  [[nodiscard]] Point to_image(double along, double across) const {
    return {centre_.x + along * cos_ + across * sin_, centre_.y - along * sin_ + across * cos_};
  }

  [[nodiscard]] Point to_local(const Point& point) const {
    const double dx = point.x - centre_.x, dy = point.y - centre_.y;
    return {dx * cos_ - dy * sin_, dx * sin_ + dy * cos_};
  }

 private:
  Point centre_;
  double cos_, sin_;
};

[[nodiscard]] inline std::array<Point, 4> corners(const Rectangle& rectangle) {
  const Frame frame(rectangle);
  const double a = rectangle.length / 2, b = rectangle.width / 2;
  return {frame.to_image(a, b), frame.to_image(-a, b), frame.to_image(-a, -b), frame.to_image(a, -b)};
}

/// Unit vectors at even turns.
template <int count>
[[nodiscard]] const std::array<Point, count>& directions() {
  static const auto table = [] {
    std::array<Point, count> all;
    for (int i = 0; i < count; ++i)
      all.data()[i] = {std::cos(2 * std::numbers::pi * i / count),
                       std::sin(2 * std::numbers::pi * i / count)};
    return all;
  }();
  return table;
}

}  // namespace germgrain::detail
