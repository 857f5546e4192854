#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "germgrain/engine/random.hpp"
#include "image/filters.hpp"

namespace germgrain::test {

/// A fibre through (x, y) at `angle` degrees: straight, or a circle whose centre is `radius` to its right.
struct Strand {
  double x = 0, y = 0, angle = 0, width = 0, radius = 0;

  [[nodiscard]] double distance(double column, double row) const {
    const double sin = std::sin(angle * std::numbers::pi / 180),
                 cos = std::cos(angle * std::numbers::pi / 180);
    const double along = (column - x) * cos - (row - y) * sin, across = (column - x) * sin + (row - y) * cos;
    return std::abs(radius == 0 ? across : std::hypot(along, across - radius) - radius);
  }
};

struct MatLook {
  double shading = 0;  ///< 1 for the thickness of a cylinder.
  double blur = 1, noise = 8;
  double rim = 0;  ///< By how much of the contrast the edges are brighter, fading over a tenth of the width.
};

/// Fibres of grey 180 on 50, each over the earlier ones.
inline detail::Raster draw_mat(int width, int height, const std::vector<Strand>& strands,
                               const MatLook& look = {}) {
  detail::Raster mat(width, height, 50);
  for (const Strand& strand : strands) {
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        const double distance = strand.distance(x, y), half = strand.width / 2;
        if (distance > half + 0.5) continue;
        const double dome = std::sqrt(std::max(0.0, 1 - distance * distance / (half * half)));
        const double grey = 50 + 130 * (std::lerp(1.0, dome, look.shading) +
                                        look.rim * std::exp(5 * std::min(0.0, distance / half - 1)));
        mat(x, y) += static_cast<float>(std::min(1.0, half + 0.5 - distance) * (grey - mat(x, y)));
      }
    }
  }
  mat = detail::gaussian_blur(mat, look.blur);
  Random random(strands.size());
  for (float& value : mat.values())
    value = std::round(value + static_cast<float>(look.noise * random.normal()));
  return mat;
}

/// For 300 x 240 pixels, by rising angle.
inline const std::vector<Strand> crossing_strands{
    {150, 60, 8, 12}, {120, 130, 47, 20}, {210, 120, 95, 15}, {140, 150, 152, 24}};

}  // namespace germgrain::test
