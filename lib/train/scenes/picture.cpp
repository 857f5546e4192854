#include "train/scenes/picture.hpp"

#include <algorithm>

#include "geometry/frame.hpp"
#include "geometry/moments.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// Returns the share that is visible. The points fill the ellipse evenly, as the seeds of a sunflower do.
double cut_to_visible(Ellipse& ellipse, const Raster& pixels) {
  constexpr int points = 160, probes = 21;
  constexpr double golden_angle = 2.39996323;
  const Frame frame(ellipse);
  double count = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
  for (int i = points - 1; i >= 0; --i) {
    if (i == points - 1 - probes && count == probes) return 1;
    const double out = std::sqrt((i + 0.5) / points) / 2;
    const Point p = frame.to_image(out * ellipse.length * std::cos(i * golden_angle),
                                   out * ellipse.width * std::sin(i * golden_angle));
    const auto column = std::lround(p.x), row = std::lround(p.y);
    if (column < 0 || row < 0 || column >= pixels.width() || row >= pixels.height() ||
        std::isnan(pixels(static_cast<int>(column), static_cast<int>(row))))
      continue;
    count += 1, x += p.x, y += p.y, xx += p.x * p.x, xy += p.x * p.y, yy += p.y * p.y;
  }
  if (count < 8) return 0;
  x /= count, y /= count;
  ellipse =
      ellipse_of({x, y}, {4 * (xx / count - x * x), 4 * (xy / count - x * y), 4 * (yy / count - y * y)});
  return count / points;
}

}  // namespace

void finish_truth(Picture& picture, double usual_radius, Random& random) {
  constexpr double least_visible = 0.4;
  std::vector<Truth> kept;
  std::vector<double> radii;
  for (Truth truth : picture.truth) {
    const double radius = radius_of(truth.ellipse), visible = cut_to_visible(truth.ellipse, picture.bands[0]);
    if (visible == 0) continue;
    if (visible < least_visible && truth.role == Truth::Role::target) truth.role = Truth::Role::ignored;
    if (truth.role == Truth::Role::target) radii.push_back(radius);
    kept.push_back(truth);
  }
  picture.truth = std::move(kept);
  if (radii.empty()) radii = {0.85 * usual_radius, 1.15 * usual_radius};
  std::ranges::sort(radii);
  const std::size_t outliers = random.chance(0.3) ? 0 : radii.size() / 40;
  const double room = random.chance(0.15) ? 0.75 : 0.4;
  picture.radius = {radii[outliers] * std::exp(-random.uniform(0, room)),
                    radii[radii.size() - 1 - outliers] * std::exp(random.uniform(0, room))};
}

}  // namespace germgrain::detail::pretrained
