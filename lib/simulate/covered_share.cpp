#include <cmath>
#include <numbers>
#include <vector>

#include "simulate/potentials.hpp"

// The uncovered part of the disc is bounded by arcs, along which Green's theorem gives its area. Lengths are
// in radii, from the disc's centre.
namespace germgrain::detail {
namespace {

using std::numbers::pi;

/// The integral of x dy - y dx, anticlockwise, along what no other disc covers of the arc of `circle` within
/// `half` of the direction `middle`. No arc exceeds half a turn, so none wraps around.
double exposed_integral(const Point& circle, double middle, double half, const std::vector<Point>& discs,
                        std::vector<Range>& covered) {
  covered.clear();
  const double cos = std::cos(middle), sin = std::sin(middle);
  for (const Point& disc : discs) {
    const double dx = disc.x - circle.x, dy = disc.y - circle.y, squared = dx * dx + dy * dy;
    if (squared >= 4 || &disc == &circle) continue;
    const double direction = std::atan2(dy * cos - dx * sin, dx * cos + dy * sin);
    const double spread = std::acos(std::sqrt(squared) / 2);
    if (std::abs(direction) + half <= spread) return 0;
    if (std::abs(direction) - spread < half) covered.push_back({direction - spread, direction + spread});
  }
  std::ranges::sort(covered, {}, &Range::min);
  covered.push_back({half, half});
  const auto primitive = [&](double angle) {
    return angle + circle.x * std::sin(middle + angle) - circle.y * std::cos(middle + angle);
  };
  double sum = 0, from = -half;
  for (const Range& arc : covered) {
    if (arc.min > from) sum += primitive(arc.min) - primitive(from);
    from = std::max(from, arc.max);
  }
  return sum;
}

/// A disc with its centre in a sector of 60 degrees covers that sector.
bool every_sector_is_covered(const std::vector<Point>& discs) {
  unsigned sectors = 0;
  for (const Point& disc : discs) {
    if (squared_distance(disc, Point{}) > 1) continue;
    const bool steep = std::abs(disc.y) > std::numbers::sqrt3 * std::abs(disc.x);
    sectors |= 1U << ((disc.y > 0 ? 0 : 3) + (steep ? 0 : disc.x > 0 ? 1 : 2));
  }
  return sectors == 0b111111;
}

}  // namespace

double covered_share(const Point& centre, std::span<const Point> others, double radius) {
  std::vector<Point> discs;
  discs.reserve(others.size());
  for (const Point& other : others) {
    const Point disc{(other.x - centre.x) / radius, (other.y - centre.y) / radius};
    if (disc.x == 0 && disc.y == 0) return 1;
    if (squared_distance(disc, Point{}) < 4) discs.push_back(disc);
  }
  if (every_sector_is_covered(discs)) return 1;
  std::vector<Range> covered;
  covered.reserve(discs.size() + 1);
  double twice_free = exposed_integral({}, 0, pi / 2, discs, covered);
  twice_free += exposed_integral({}, pi, pi / 2, discs, covered);
  for (const Point& disc : discs)
    twice_free -= exposed_integral(disc, std::atan2(-disc.y, -disc.x),
                                   std::acos(std::sqrt(squared_distance(disc, Point{})) / 2), discs, covered);
  return std::clamp(1 - twice_free / (2 * pi), 0.0, 1.0);
}

}  // namespace germgrain::detail
