#pragma once

#include "stats/boolean/observation.hpp"

// Arcs of circles, and where circles cross.
namespace germgrain::detail {

[[nodiscard]] inline Point on_circle(const Disc& disc, double angle) {
  return {disc.x + disc.radius * std::cos(angle), disc.y + disc.radius * std::sin(angle)};
}

/// At most a quarter of a circle, from one point to another by rising angle.
struct Arc {
  double x = 0, y = 0, radius = 0;
  Point from, to;

  [[nodiscard]] double squared_distance_to(const Point& point) const {
    const auto side = [&](const Point& end) {
      return (end.x - x) * (point.y - y) - (end.y - y) * (point.x - x);
    };
    if (side(from) >= 0 && side(to) <= 0) return square(distance(*this, point) - radius);
    return std::min(squared_distance(from, point), squared_distance(to, point));
  }
};

/// Calls `visit` for the points where two circles cross, until it returns true.
template <class Visit>
bool any_crossing(const Disc& a, const Disc& b, Visit&& visit) {
  const double dx = b.x - a.x, dy = b.y - a.y, apart = dx * dx + dy * dy;
  if (apart >= square(a.radius + b.radius) || apart <= square(a.radius - b.radius)) return false;
  const double inverse = 1 / apart;
  const double along = 0.5 + 0.5 * (square(a.radius) - square(b.radius)) * inverse;
  const double across = std::sqrt(std::max(0.0, square(a.radius) * inverse - along * along));
  const Point middle{a.x + along * dx, a.y + along * dy};
  return visit(Point{middle.x - across * dy, middle.y + across * dx}) ||
         visit(Point{middle.x + across * dy, middle.y - across * dx});
}

/// The same for a circle and the lines of a box's sides.
template <class Visit>
bool any_crossing(const Disc& disc, const Box& box, Visit&& visit) {
  for (const double x : {box.x0, box.x1}) {
    const double half = square(disc.radius) - square(x - disc.x);
    if (half > 0 && (visit(Point{x, disc.y - std::sqrt(half)}) || visit(Point{x, disc.y + std::sqrt(half)})))
      return true;
  }
  for (const double y : {box.y0, box.y1}) {
    const double half = square(disc.radius) - square(y - disc.y);
    if (half > 0 && (visit(Point{disc.x - std::sqrt(half), y}) || visit(Point{disc.x + std::sqrt(half), y})))
      return true;
  }
  return false;
}

}  // namespace germgrain::detail
