#include "models/pretrained/blank.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "models/pretrained/contrast_planes.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// Of the sizes of the Laplacian in a window.
struct Curvature {
  double count = 0, mean = 0, most = 0;
};

Curvature curvature_in(const Raster& plane, const Window& window) {
  Curvature all;
  const int left = std::max(window.x, 1), right = std::min(window.x + window.width, plane.width() - 1);
  for (int y = std::max(window.y, 1); y < std::min(window.y + window.height, plane.height() - 1); ++y) {
    const float *above = plane.row(y - 1), *own = plane.row(y), *below = plane.row(y + 1);
    float count = 0, sum = 0, most = 0;
    for (int x = left; x < right; ++x) {
      const float size =
          std::abs((above[x] - own[x]) + (below[x] - own[x]) + (own[x - 1] - own[x]) + (own[x + 1] - own[x]));
      if (std::isnan(size)) continue;
      count += 1, sum += size, most = std::max(most, size);
    }
    all = {all.count + count, all.mean + sum, std::max<double>(all.most, most)};
  }
  all.mean /= std::max(1.0, all.count);
  return all;
}

}  // namespace

bool is_blank(const Pyramid& pyramid, int level, const Window& window) {
  constexpr double outlier = 7;       // mean sizes, or 5.6 deviations: once in 50 million pixels of noise
  constexpr double white_fall = 0.5;  // halving leaves 0.3 to 0.45 of white noise, and more of any structure
  constexpr double least_count = 64;
  const std::size_t planes = 1 + pyramid.level(0).chroma.size();
  for (std::size_t plane = 0; plane < planes; ++plane) {
    // Coarsest first: it is the cheapest, and most windows fail there.
    double coarser = 0;
    for (int k = mean_levels; k >= 0; --k) {
      const Pyramid::Level& here = pyramid.level(level + k);
      const Curvature found =
          curvature_in(plane == 0 ? here.light : here.chroma[plane - 1],
                       {window.x >> k, window.y >> k, window.width >> k, window.height >> k});
      if (k == 0 && found.count == 0) break;
      if (found.most > outlier * found.mean || coarser > white_fall * found.mean) return false;
      if (found.count < least_count && found.most > 0) return false;
      coarser = found.mean;
    }
  }
  return true;
}

}  // namespace germgrain::detail::pretrained
