#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "germgrain/shapes.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::fibres {

/// A displacement or a position in the image's plane.
struct Vector {
  double x = 0, y = 0;

  friend Vector operator+(Vector a, Vector b) { return {a.x + b.x, a.y + b.y}; }
  friend Vector operator-(Vector a, Vector b) { return {a.x - b.x, a.y - b.y}; }
  friend Vector operator-(Vector a) { return {-a.x, -a.y}; }
  friend Vector operator*(double factor, Vector a) { return {factor * a.x, factor * a.y}; }
};

[[nodiscard]] inline double dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y; }
[[nodiscard]] inline double norm(Vector a) { return std::sqrt(dot(a, a)); }
[[nodiscard]] inline Vector perpendicular(Vector a) { return {-a.y, a.x}; }
/// The part of `b` along `perpendicular(a)`.
[[nodiscard]] inline double cross(Vector a, Vector b) { return a.x * b.y - a.y * b.x; }
[[nodiscard]] inline Vector unit(Vector a) {
  const double length = norm(a);
  return length > 0 ? 1 / length * a : Vector{1, 0};
}
/// Towards `perpendicular(a)`.
[[nodiscard]] inline Vector turned(Vector a, double angle) {
  return std::cos(angle) * a + std::sin(angle) * perpendicular(a);
}

/// A thick segment. It holds its direction as a vector of either sign, since every energy needs that and none
/// needs the angle. Densities are per unit of x, y, length, width and angle in [0, pi).
struct Segment {
  double x = 0, y = 0, length = 0, width = 0;
  Vector axis{1, 0};

  [[nodiscard]] static Segment between(Vector from, Vector to, double width) {
    return {(from.x + to.x) / 2, (from.y + to.y) / 2, norm(to - from), width, unit(to - from)};
  }

  [[nodiscard]] Vector centre() const { return {x, y}; }
  [[nodiscard]] Vector normal() const { return perpendicular(axis); }
  /// `side` is 1 or -1.
  [[nodiscard]] Vector end(double side) const { return centre() + side * length / 2 * axis; }
  [[nodiscard]] double angle() const { return wrap_angle(std::atan2(-axis.y, axis.x)); }
  /// The middle of part `index` of `count` equal parts of the axis.
  [[nodiscard]] Vector station(int index, int count) const {
    return centre() + length * ((index + 0.5) / count - 0.5) * axis;
  }
  [[nodiscard]] Segment part(int index, int count) const {
    const Vector middle = station(index, count);
    return {middle.x, middle.y, length / count, width, axis};
  }
  [[nodiscard]] bool covers(Vector point, double margin = 0) const {
    const Vector offset = point - centre();
    return std::abs(dot(offset, axis)) <= length / 2 && std::abs(cross(axis, offset)) <= width / 2 + margin;
  }

  void move_to(Vector position) {
    x = position.x;
    y = position.y;
  }
};

}  // namespace germgrain::detail::fibres
