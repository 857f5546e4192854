#pragma once

#include <span>

#include "models/crowd/look.hpp"
#include "support/raster.hpp"

namespace germgrain::detail::crowd {

/// The pixels that bodies have to explain.
struct Scene {
  Raster signal;  ///< Over the background, with the contrast as the unit. 0 where invalid.
  Raster weight;  ///< One over the variance. 0 where invalid.

  [[nodiscard]] Window window() const { return {0, 0, signal.width(), signal.height()}; }
};

/// Calls `visit(x, y)` for the pixels of a raster within `margin` of a body's outline.
template <class Visit>
void for_each_pixel(const Raster& raster, const Body& body, double margin, const Visit& visit) {
  const double c = body.diagonal(), limit = body.radius + margin;
  const double xx = (c + body.stretch) * (c + body.stretch) + body.shear * body.shear,
               xy = 2 * c * body.shear;
  const double half = limit * std::sqrt(xx);
  const int last_row = std::min(raster.height() - 1, static_cast<int>(std::floor(body.y + half)));
  for (int y = std::max(0, static_cast<int>(std::ceil(body.y - half))); y <= last_row; ++y) {
    const double dy = y - body.y, middle = body.x - xy * dy / xx;
    const double chord = std::sqrt(std::max(0.0, half * half - dy * dy)) / xx;
    const int last = std::min(raster.width() - 1, static_cast<int>(std::floor(middle + chord)));
    for (int x = std::max(0, static_cast<int>(std::ceil(middle - chord))); x <= last; ++x) visit(x, y);
  }
}

/// Subtracts a smooth background, read between the bodies. Objects that are missing from them do not move it.
/// `sign` is that of the objects' contrast, and `radius` their usual one.
void subtract_background(Raster& pixels, std::span<const Body> bodies, double sign, double radius);

/// From pixels without their background.
[[nodiscard]] Scene make_scene(Raster pixels, const Look& look);

}  // namespace germgrain::detail::crowd
