#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "stats/simulate/potentials.hpp"

// The uncovered part of the disc is bounded by arcs, along which Green's theorem gives its area. Lengths are
// in radii, from the disc's centre. No arc exceeds half a turn, so the sine of the angle from its middle
// orders its points, and only the ends of exposed arcs need an angle.
namespace germgrain::detail {
namespace {

using std::numbers::pi;

/// The points of a unit circle whose angle from the direction `middle` has a sine within `half`.
struct CircleArc {
  Point centre, middle;
  double half;
};

/// The integral of x dy - y dx, anticlockwise, along what no other disc covers of the arc.
double exposed_integral(const CircleArc& arc, std::span<const Point> discs, std::vector<Range>& covered) {
  covered.clear();
  for (const Point& disc : discs) {
    const double dx = disc.x - arc.centre.x, dy = disc.y - arc.centre.y, squared = dx * dx + dy * dy;
    if (squared >= 4 || squared == 0) continue;
    // The circles cross at half the offset, plus or minus `aside` times the offset turned by a right angle.
    const double along = dx * arc.middle.x + dy * arc.middle.y,
                 across = dy * arc.middle.x - dx * arc.middle.y;
    const double aside = std::sqrt(1 / squared - 0.25);
    const bool enters = along / 2 + aside * across > 0, leaves = along / 2 - aside * across > 0;
    if (!enters && !leaves) continue;
    const Range sines{enters ? across / 2 - aside * along : -1, leaves ? across / 2 + aside * along : 1};
    if (sines.min <= -arc.half && sines.max >= arc.half) return 0;
    if (sines.min < arc.half && sines.max > -arc.half) covered.push_back(sines);
  }
  std::ranges::sort(covered, {}, &Range::min);
  covered.push_back({arc.half, arc.half});
  const double per_sine = arc.centre.x * arc.middle.x + arc.centre.y * arc.middle.y;
  const double per_cosine = arc.centre.x * arc.middle.y - arc.centre.y * arc.middle.x;
  const auto primitive = [&](double sine) {
    return std::asin(sine) + per_sine * sine + per_cosine * std::sqrt(1 - sine * sine);
  };
  double sum = 0, from = -arc.half;
  for (const Range& sines : covered) {
    if (sines.min > from) sum += primitive(sines.min) - primitive(from);
    from = std::max(from, sines.max);
  }
  return sum;
}

/// A disc that holds the centre, and has its own in a sector of 60 degrees, covers that sector.
bool every_sector_is_covered(std::span<const Point> discs) {
  unsigned sectors = 0;
  for (const Point& disc : discs) {
    const bool steep = std::abs(disc.y) > std::numbers::sqrt3 * std::abs(disc.x);
    sectors |= 1U << ((disc.y > 0 ? 0 : 3) + (steep ? 0 : disc.x > 0 ? 1 : 2));
  }
  return sectors == 0b111111;
}

}  // namespace

double covered_share(const Point& centre, std::span<const Point> others, double radius) {
  // Allocating these would take as long as the rest. Nothing here waits, so no other task can interleave.
  thread_local std::vector<Point> discs;
  thread_local std::vector<Range> covered;
  discs.clear();
  for (const Point& other : others) {
    const Point disc{(other.x - centre.x) / radius, (other.y - centre.y) / radius};
    const double squared = squared_distance(disc, Point{});
    if (squared == 0) return 1;
    if (squared < 4) discs.push_back(disc);
  }
  if (discs.size() == 1) {
    const double half = std::sqrt(squared_distance(discs[0], Point{})) / 2;
    return 2 * (std::acos(half) - half * std::sqrt(1 - half * half)) / pi;
  }
  const auto exposed_rim = [&](std::span<const Point> some) {
    const double right = exposed_integral({{}, {1, 0}, 1}, some, covered);
    return right + exposed_integral({{}, {-1, 0}, 1}, some, covered);
  };
  if (discs.size() >= 6) {
    // A disc that holds the centre and a point of the rim holds the radius between them. These discs also end
    // the search along other arcs soonest.
    const auto outer = std::partition(discs.begin(), discs.end(),
                                      [](const Point& disc) { return squared_distance(disc, Point{}) <= 1; });
    const std::span<const Point> inner(discs.begin(), outer);
    if (every_sector_is_covered(inner) || exposed_rim(inner) == 0) return 1;
  }
  double twice_free = exposed_rim(discs);
  for (const Point& disc : discs) {
    const double squared = squared_distance(disc, Point{}), distance = std::sqrt(squared);
    const Point inward{-disc.x / distance, -disc.y / distance};
    twice_free -= exposed_integral({disc, inward, std::sqrt(1 - squared / 4)}, discs, covered);
  }
  return std::clamp(1 - twice_free / (2 * pi), 0.0, 1.0);
}

}  // namespace germgrain::detail
