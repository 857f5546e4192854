#include "models/ray/pyramid.hpp"

#include <algorithm>
#include <cmath>

#include "image/filters.hpp"

namespace germgrain::detail {
namespace {

/// Interpolation reads two pixels along each axis.
Raster at_least_two_by_two(Raster raster) {
  if (raster.width() > 1 && raster.height() > 1) return raster;
  Raster out(std::max(2, raster.width()), std::max(2, raster.height()));
  for (int y = 0; y < out.height(); ++y)
    for (int x = 0; x < out.width(); ++x)
      out(x, y) = raster(std::min(x, raster.width() - 1), std::min(y, raster.height() - 1));
  return out;
}

}  // namespace

int coarsest_step(double largest_radius) {
  int step = 2;
  while (3 * step < largest_radius) step *= 2;
  return step;
}

Pyramid::Pyramid(Raster pixels, const Window& window, double largest_radius) : window_(window) {
  levels_.push_back(at_least_two_by_two(std::move(pixels)));
  for (int step = 2; step <= coarsest_step(largest_radius); step *= 2) {
    Raster texture = at_least_two_by_two(halve(roughness(levels_.back())));
    for (float& value : texture.values()) value = std::isnan(value) ? 0 : value;
    textures_.push_back(gaussian_blur(texture, 0.66));
    levels_.push_back(at_least_two_by_two(halve(levels_.back())));
  }
}

}  // namespace germgrain::detail
