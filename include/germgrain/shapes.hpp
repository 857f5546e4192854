#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>

// x is the column and y the row. A shape's angle is in radians, anticlockwise from +x as seen on screen, so
// its length lies along (cos, -sin). Length and width are full axes or full sides.
namespace germgrain {

/// Anything with a centre can be an object of a point process. Its other members are its marks.
template <class S>
concept Shape = std::semiregular<S> && requires(S shape) {
  { shape.x } -> std::same_as<double&>;
  { shape.y } -> std::same_as<double&>;
};

template <class S>
concept OrientedShape = Shape<S> && requires(S shape) {
  shape.length;
  shape.width;
  shape.angle;
};

struct Point {
  double x = 0, y = 0;
};

struct Disc {
  double x = 0, y = 0, radius = 0;
};

struct Ellipse {
  double x = 0, y = 0, length = 0, width = 0, angle = 0;
};

struct Rectangle {
  double x = 0, y = 0, length = 0, width = 0, angle = 0;
};

/// The upright rectangle [x0, x1) x [y0, y1).
struct Box {
  double x0 = 0, y0 = 0, x1 = 0, y1 = 0;

  [[nodiscard]] double width() const { return x1 - x0; }
  [[nodiscard]] double height() const { return y1 - y0; }
  [[nodiscard]] double area() const { return width() * height(); }
  [[nodiscard]] bool contains(double x, double y) const { return x >= x0 && x < x1 && y >= y0 && y < y1; }
};

template <Shape A, Shape B>
[[nodiscard]] double squared_distance(const A& a, const B& b) {
  return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

/// The same direction in [0, pi).
[[nodiscard]] inline double wrap_angle(double angle) {
  const double wrapped = angle - std::numbers::pi * std::floor(angle / std::numbers::pi);
  return wrapped >= 0 && wrapped < std::numbers::pi ? wrapped : 0;
}

[[nodiscard]] inline double area(const Disc& s) { return std::numbers::pi * s.radius * s.radius; }
[[nodiscard]] inline double area(const Ellipse& s) { return std::numbers::pi / 4 * s.length * s.width; }
[[nodiscard]] inline double area(const Rectangle& s) { return s.length * s.width; }

/// The area that two shapes share: exact for discs and rectangles, and within 0.5 % of the smaller area for
/// ellipses.
[[nodiscard]] double overlap_area(const Disc& a, const Disc& b);
[[nodiscard]] double overlap_area(const Ellipse& a, const Ellipse& b);
[[nodiscard]] double overlap_area(const Rectangle& a, const Rectangle& b);

/// The share of the smaller shape that the other covers.
template <Shape S>
[[nodiscard]] double overlap_share(const S& a, const S& b) {
  const double shared = overlap_area(a, b);
  return shared > 0 ? std::min(1.0, shared / std::min(area(a), area(b))) : 0;
}

}  // namespace germgrain
