#include "models/ray/significance.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "geometry/frame.hpp"
#include "image/filters.hpp"

namespace germgrain::detail {
namespace {

struct Region {
  double pixels = 0, sum = 0, pairs = 0, squared_steps = 0;

  [[nodiscard]] double noise_variance() const { return squared_steps / (2 * std::max(1.0, pairs)); }
};

/// Whether the Laplacian has the skewness and kurtosis of a Gaussian, as nearly as the sample can tell.
bool looks_gaussian(const Raster& level) {
  std::array<double, 5> moments{};
  for (int y = 1; y + 1 < level.height(); ++y) {
    for (int x = 1 + y % 2; x + 1 < level.width(); x += 2) {
      const double value =
          4 * level(x, y) - level(x - 1, y) - level(x + 1, y) - level(x, y - 1) - level(x, y + 1);
      if (std::isnan(value)) continue;
      double power = 1;
      for (double& moment : moments) moment += std::exchange(power, power * value);
    }
  }
  const double count = moments[0], variance = moments[2] / count;
  return count >= 1000 && std::abs(moments[3] / count / std::pow(variance, 1.5)) < 4 * std::sqrt(6 / count) &&
         std::abs(moments[4] / count / (variance * variance) - 3) < 0.15 + 4 * std::sqrt(24 / count);
}

}  // namespace

double significance(const Pyramid& pyramid, const Ellipse& ellipse) {
  constexpr double ring = 1.7;
  const Raster& pixels = pyramid.level(0);
  const Window& window = pyramid.window();
  const Frame frame(ellipse);
  Region inside, outside, beyond;
  const auto region_of = [&](int x, int y) -> Region& {
    const Point local = frame.to_local({1.0 * (x + window.x), 1.0 * (y + window.y)});
    const double u = 2 * local.x / ellipse.length, v = 2 * local.y / ellipse.width, level = u * u + v * v;
    return level > ring * ring || std::isnan(pixels(x, y)) ? beyond : level > 1 ? outside : inside;
  };
  const double centre_x = ellipse.x - window.x, centre_y = ellipse.y - window.y;
  const double reach = ring * ellipse.length / 2 + 1;
  const auto cut = [](double place, int size) {
    return static_cast<int>(std::clamp(place, 0.0, size - 1.0));
  };
  for (int y = cut(centre_y - reach, pixels.height()); y < cut(centre_y + reach, pixels.height()); ++y) {
    for (int x = cut(centre_x - reach, pixels.width()); x < cut(centre_x + reach, pixels.width()); ++x) {
      Region& region = region_of(x, y);
      if (&region == &beyond) continue;
      region.pixels += 1;
      region.sum += pixels(x, y);
      // The neighbour along the outline, so that the object's own edge does not pass for noise.
      const int down = std::abs(x - centre_x) > std::abs(y - centre_y) ? 1 : 0, right = 1 - down;
      if (&region_of(x + right, y + down) != &region) continue;
      region.pairs += 1;
      region.squared_steps += std::pow(pixels(x + right, y + down) - pixels(x, y), 2);
    }
  }
  if (inside.pixels == 0 || outside.pixels == 0) return 0;
  const double variance = std::max({inside.noise_variance(), outside.noise_variance(), 1e-12});
  const double t_squared = std::pow(inside.sum / inside.pixels - outside.sum / outside.pixels, 2) /
                           (variance * (1 / inside.pixels + 1 / outside.pixels));
  // From Student's law to the Gaussian: a few pixels measure the noise poorly.
  const double freedom = 1 + 0.7 * (inside.pairs + outside.pairs);
  return std::sqrt(freedom * std::log1p(t_squared / freedom));
}

double false_alarms(double significance, double radius, double pixels) {
  constexpr double shapes_per_area = 20;  // places, sizes and angles that the noise tells apart
  return shapes_per_area * pixels / (std::numbers::pi * radius * radius) *
         std::erfc(significance / std::numbers::sqrt2) / 2;
}

double noise_inflation(const Pyramid& pyramid) {
  const Raster quarter = halve(pyramid.level(1));
  if (!looks_gaussian(pyramid.level(0)) || !looks_gaussian(pyramid.level(1)) || !looks_gaussian(quarter))
    return 1;
  constexpr int side = 16;
  constexpr double diameter = 14;
  const Window& window = pyramid.window();
  double squares = 0;
  for (int row = 0; row < side; ++row)
    for (int column = 0; column < side; ++column)
      squares += std::pow(
          significance(pyramid, {window.x + (column + 0.5) * window.width / side,
                                 window.y + (row + 0.5) * window.height / side, diameter, diameter, 0}),
          2);
  return std::max(1.0, std::sqrt(squares) / side);
}

}  // namespace germgrain::detail
