#include "geometry/polygon_sizes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace germgrain::detail {
namespace {

double twice_triangle(const Point& a, const Point& b, const Point& c) {
  return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

double squared_gap(const Point& a, const Point& b) {
  return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

/// Andrew's monotone chain.
std::vector<Point> convex_hull(std::vector<Point> points) {
  std::ranges::sort(points, {}, [](const Point& point) { return std::pair(point.x, point.y); });
  std::vector<Point> hull;
  for (int side = 0; side < 2; ++side, std::ranges::reverse(points)) {
    const std::size_t kept = hull.size() + 1;
    for (const Point& point : points) {
      while (hull.size() > kept && twice_triangle(hull[hull.size() - 2], hull.back(), point) <= 0)
        hull.pop_back();
      hull.push_back(point);
    }
    hull.pop_back();
  }
  return hull;
}

}  // namespace

double ring_area(std::span<const Point> ring) {
  double twice = 0;
  for (std::size_t i = 2; i < ring.size(); ++i) twice += twice_triangle(ring[0], ring[i - 1], ring[i]);
  return std::abs(twice) / 2;
}

double ring_perimeter(std::span<const Point> ring) {
  double sum = 0;
  for (std::size_t i = 0; i < ring.size(); ++i)
    sum += std::sqrt(squared_gap(ring[i], ring[(i + 1) % ring.size()]));
  return sum;
}

Range feret_diameters(std::span<const Point> ring) {
  if (ring.size() < 2) return {};
  const std::vector<Point> hull = convex_hull({ring.begin(), ring.end()});
  double least = std::numeric_limits<double>::infinity(), most_squared = 0;
  for (std::size_t i = 0; i < hull.size(); ++i) {
    const Point &from = hull[i], &to = hull[(i + 1) % hull.size()];
    double furthest = 0;
    for (const Point& other : hull) {
      furthest = std::max(furthest, twice_triangle(from, to, other));
      most_squared = std::max(most_squared, squared_gap(from, other));
    }
    least = std::min(least, furthest > 0 ? furthest / std::sqrt(squared_gap(from, to)) : 0);
  }
  return {least, std::sqrt(most_squared)};
}

}  // namespace germgrain::detail
