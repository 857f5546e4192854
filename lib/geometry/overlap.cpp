#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "geometry/frame.hpp"
#include "germgrain/shapes.hpp"
#include "support/arithmetic.hpp"

namespace germgrain {
namespace {

using detail::square;

/// A convex polygon. Four cuts add a vertex each to a rectangle; the rest is room for rounding.
struct Polygon {
  std::array<Point, 16> vertices;
  std::size_t size = 0;
};

/// The part with dx x + dy y <= limit.
Polygon clip(const Polygon& polygon, double dx, double dy, double limit) {
  Polygon kept;
  for (std::size_t i = 0; i < polygon.size && kept.size + 2 <= kept.vertices.size(); ++i) {
    const Point &from = polygon.vertices[i], &to = polygon.vertices[i + 1 < polygon.size ? i + 1 : 0];
    const double before = dx * from.x + dy * from.y - limit, after = dx * to.x + dy * to.y - limit;
    if (before <= 0) kept.vertices[kept.size++] = from;
    if (before * after < 0) {
      const double t = before / (before - after);
      kept.vertices[kept.size++] = {from.x + t * (to.x - from.x), from.y + t * (to.y - from.y)};
    }
  }
  return kept;
}

/// The area that the unit disc shares with the ellipse {centre + u cos t + v sin t}, by the midpoint rule on
/// upright chords. The chords crowd towards both ends, where their length has an infinite slope.
double overlap_with_unit_disc(const Point& centre, const Point& u, const Point& v) {
  const double xx = square(u.x) + square(v.x), half_span = std::sqrt(xx);
  const double left = std::max(-1.0, centre.x - half_span), right = std::min(1.0, centre.x + half_span);
  if (right <= left) return 0;
  const double slope = (u.x * u.y + v.x * v.y) / xx, thickness = std::abs(u.x * v.y - u.y * v.x) / xx;
  constexpr int chords = 32;
  std::array<double, chords> terms;  // apart from their sum, so that compilers vectorise them
  for (int i = 0; i < chords; ++i) {
    const double t = (i + 0.5) / chords, x = left + (right - left) * t * t * (3 - 2 * t), dx = x - centre.x;
    const double disc = std::sqrt(std::max(0.0, 1 - x * x));
    const double middle = centre.y + slope * dx, half = thickness * std::sqrt(std::max(0.0, xx - dx * dx));
    terms.data()[i] =
        6 * t * (1 - t) * std::max(0.0, std::min(disc, middle + half) - std::max(-disc, middle - half));
  }
  return std::accumulate(terms.begin(), terms.end(), 0.0) * (right - left) / chords;
}

}  // namespace

double overlap_area(const Disc& a, const Disc& b) {
  const double squared = squared_distance(a, b);
  if (squared >= square(a.radius + b.radius)) return 0;
  if (squared <= square(a.radius - b.radius)) return std::min(area(a), area(b));
  const auto segment = [&](double own, double other) {
    const double cos =
        std::clamp((squared + own * own - other * other) / (2 * std::sqrt(squared) * own), -1., 1.);
    return own * own * (std::acos(cos) - cos * std::sqrt(1 - cos * cos));
  };
  return segment(a.radius, b.radius) + segment(b.radius, a.radius);
}

double overlap_area(const Ellipse& a, const Ellipse& b) {
  if (4 * squared_distance(a, b) >= square(std::max(a.length, a.width) + std::max(b.length, b.width)))
    return 0;
  // A fixed order makes the approximation symmetric, as a pair energy must be.
  const bool swapped = std::array{area(a), a.x, a.y, a.angle} < std::array{area(b), b.x, b.y, b.angle};
  const Ellipse &large = swapped ? b : a, &small = swapped ? a : b;
  if (area(small) <= 0) return 0;

  // Where the larger is the unit disc, and the other's centre lies on the x axis.
  const double sx = 2 / large.length, sy = 2 / large.width;
  const Point local = detail::Frame(large).to_local({small.x, small.y});
  const double distance = std::sqrt(square(local.x * sx) + square(local.y * sy));
  const Point axis = distance > 0 ? Point{local.x * sx / distance, local.y * sy / distance} : Point{1, 0};
  const auto mapped = [&](double x, double y) {
    return Point{x * sx * axis.x + y * sy * axis.y, y * sy * axis.x - x * sx * axis.y};
  };
  const double cos = std::cos(small.angle - large.angle), sin = std::sin(small.angle - large.angle);
  return overlap_with_unit_disc({distance, 0}, mapped(small.length / 2 * cos, -small.length / 2 * sin),
                                mapped(small.width / 2 * sin, small.width / 2 * cos)) /
         (sx * sy);
}

double overlap_area(const Rectangle& a, const Rectangle& b) {
  const double diagonals =
      std::sqrt(square(a.length) + square(a.width)) + std::sqrt(square(b.length) + square(b.width));
  if (4 * squared_distance(a, b) >= square(diagonals)) return 0;
  const detail::Frame frame(a);
  Polygon polygon;
  for (const Point& corner : detail::corners(b)) polygon.vertices[polygon.size++] = frame.to_local(corner);
  polygon = clip(clip(polygon, 0, 1, a.width / 2), 0, -1, a.width / 2);
  if (polygon.size == 0) return 0;
  polygon = clip(clip(polygon, 1, 0, a.length / 2), -1, 0, a.length / 2);
  double twice = 0;
  for (std::size_t i = 0; i < polygon.size; ++i) {
    const Point &from = polygon.vertices[i], &to = polygon.vertices[i + 1 < polygon.size ? i + 1 : 0];
    twice += from.x * to.y - from.y * to.x;
  }
  return std::abs(twice) / 2;
}

}  // namespace germgrain
