// Any union of discs is also a union of many smaller ones, so a cover cannot tell that the radius is too
// small. The curvature of the outline can.
#include <Eigen/Core>
#include <Eigen/LU>
#include <limits>

#include "stats/boolean/outline_cover.hpp"

namespace germgrain::detail {
namespace {

struct Curvature {
  double value = 0, error = 0;
};

/// A point half way between a rim pixel and a vacant one, as seen from the centre of a circle.
struct EdgePoint {
  double angle = 0, residual = 0;
  Eigen::Vector3d slope;
};

/// Those within `band` of the circle that face outwards, by rising angle.
std::vector<EdgePoint> edge_points(const Mask& mask, const Disc& circle, double band) {
  std::vector<EdgePoint> points;
  mask.rim().for_each_near(circle, circle.radius + 2, [&](const Member<Point>& member) {
    const Point& pixel = member.shape;
    if (squared_distance(pixel, circle) < square(std::max(0.0, circle.radius - 2))) return;
    for (const Point& way : {Point{1, 0}, Point{-1, 0}, Point{0, 1}, Point{0, -1}}) {
      if (mask.at(static_cast<int>(pixel.x + way.x), static_cast<int>(pixel.y + way.y)) != Pixel::vacant)
        continue;
      const Point edge{pixel.x + way.x / 2, pixel.y + way.y / 2};
      const double length = distance(edge, circle), residual = length - circle.radius;
      const Eigen::Vector3d slope{(edge.x - circle.x) / length, (edge.y - circle.y) / length, 1};
      if (std::abs(residual) <= band && slope[0] * way.x + slope[1] * way.y > 0)
        points.push_back({std::atan2(slope[1], slope[0]), residual, slope});
    }
  });
  std::sort(points.begin(), points.end(), [](const auto& a, const auto& b) { return a.angle < b.angle; });
  return points;
}

/// A circle that touches the four sides of a square would pass for an arc, if all its points counted.
std::vector<EdgePoint> longest_stretch(const std::vector<EdgePoint>& points, double radius) {
  constexpr double widest_gap = 3;
  const std::size_t count = points.size();
  std::size_t best_start = 0, best_length = 0;
  for (std::size_t i = 0, start = 0; i < 2 * count && best_length < count; ++i) {
    const double gap = points[i % count].angle - points[(i + count - 1) % count].angle;
    if ((i % count == 0 ? gap + 2 * std::numbers::pi : gap) * radius > widest_gap) start = i;
    if (i + 1 - start <= best_length) continue;
    best_start = start;
    best_length = i + 1 - start;
  }
  std::vector<EdgePoint> stretch(best_length);
  for (std::size_t i = 0; i < best_length; ++i) stretch[i] = points[(best_start + i) % count];
  return stretch;
}

/// Gauss-Newton, taking in the points near the circle anew at each step, so that it grows along its arc.
std::optional<Curvature> fit_circle(const Mask& mask, Disc circle, double straight) {
  constexpr int steps = 16, least_points = 10;
  constexpr double rounding_error = 0.3;
  Curvature curvature;
  for (int step = 0; step < steps; ++step) {
    const double band = step < steps / 2 ? 0.9 : 0.6;
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    Eigen::Vector3d right = Eigen::Vector3d::Zero();
    for (const EdgePoint& point : longest_stretch(edge_points(mask, circle, band), circle.radius)) {
      normal += point.slope * point.slope.transpose();
      right += point.residual * point.slope;
    }
    if (normal(2, 2) < least_points || !(normal.determinant() > 1e-9)) return std::nullopt;
    const Eigen::Matrix3d inverse = normal.inverse();
    Eigen::Vector3d change = inverse * right;
    change *= std::min(1.0, 0.4 * circle.radius / std::abs(change[2]));
    curvature.error = rounding_error * std::sqrt(inverse(2, 2)) / square(circle.radius);
    circle = {circle.x + change[0], circle.y + change[1], circle.radius + change[2]};
    if (circle.radius > straight) return Curvature{0, curvature.error};
  }
  curvature.value = 1 / circle.radius;
  return curvature;
}

}  // namespace

ArcRadius measure_arcs(const Mask& mask, std::span<const Disc> discs, const Range& radius) {
  constexpr std::size_t most_arcs = 60;
  // Spread over the better half, since the very longest arcs are often two grains that nearly coincide.
  const std::size_t stride = std::max<std::size_t>(1, discs.size() / (2 * most_arcs));
  std::vector<Curvature> arcs;
  for (std::size_t i = 0; i < discs.size() && i < stride * most_arcs; i += stride)
    if (const auto arc = fit_circle(mask, discs[i], 12 * radius.max)) arcs.push_back(*arc);
  if (arcs.empty()) return {};

  // Arcs count in full where they fix the radius to a few percent.
  std::vector<std::pair<double, double>> weighted;
  double total = 0;
  for (const Curvature& arc : arcs) {
    weighted.emplace_back(arc.value > 0 ? 1 / arc.value : std::numeric_limits<double>::infinity(),
                          1 / (1 + square(arc.error * radius.max / 0.08)));
    total += weighted.back().second;
  }
  std::sort(weighted.begin(), weighted.end());
  const auto quantile = [&](double share) {
    for (const auto& entry : weighted)
      if ((share -= entry.second / total) <= 0) return entry.first;
    return weighted.back().first;
  };
  // A sign test. Two grains can pass for one flatter arc, but a truly wrong radius shows on most of the
  // discs.
  const double tail = radius.min == radius.max ? 0.5 : 0.1, sure = tail + 1.3 / std::sqrt(total);
  const double typical = std::min(0.5, sure);
  if (sure < 1 && quantile(1 - sure) > radius.max)
    return {quantile(1 - typical), quantile(1 - sure) - radius.max};
  if (sure < 1 && quantile(sure) < radius.min) return {quantile(typical), quantile(sure) - radius.min};
  return {quantile(0.5), 0};
}

}  // namespace germgrain::detail
