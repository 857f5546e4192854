#include "image/hough.hpp"

#include <algorithm>
#include <cmath>

#include "image/filters.hpp"

namespace germgrain::detail {
namespace {

struct Edge {
  float x, y, uphill_x, uphill_y, weight;
};

std::vector<Edge> edges_of(const Raster& pixels, float least_gradient) {
  std::vector<Edge> edges;
  for (int y = 1; y + 1 < pixels.height(); ++y) {
    for (int x = 1; x + 1 < pixels.width(); ++x) {
      const float dx = (pixels(x + 1, y) - pixels(x - 1, y)) / 2,
                  dy = (pixels(x, y + 1) - pixels(x, y - 1)) / 2;
      const float size = std::sqrt(dx * dx + dy * dy);
      if (size > least_gradient)  // false beside an invalid pixel
        edges.push_back({static_cast<float>(x) + 0.5F, static_cast<float>(y) + 0.5F, dx / size, dy / size,
                         size - least_gradient});
    }
  }
  return edges;
}

/// Larger circles are less round, in pixels, so their votes fall on larger squares.
int step_for(double radius) { return std::max(1, static_cast<int>(radius / 8)); }

Raster squares_over(const Raster& pixels, int step) {
  return {(pixels.width() + step - 1) / step, (pixels.height() + step - 1) / step};
}

Raster votes_at(const std::vector<Edge>& edges, const Raster& pixels, float radius, int step) {
  Raster votes = squares_over(pixels, step);
  const float per_step = 1 / static_cast<float>(step);
  const auto width = static_cast<float>(votes.width()), height = static_cast<float>(votes.height());
  for (const Edge& edge : edges) {
    const float x = (edge.x + radius * edge.uphill_x) * per_step,
                y = (edge.y + radius * edge.uphill_y) * per_step;
    if (x >= 0 && y >= 0 && x < width && y < height)
      votes(static_cast<int>(x), static_cast<int>(y)) += edge.weight / radius;
  }
  return gaussian_blur(votes, 1);
}

}  // namespace

std::vector<double> geometric_radii(const Range& radius, double ratio) {
  const double steps = std::ceil(std::log(radius.max / radius.min) / std::log(ratio));
  std::vector<double> radii{radius.min};
  for (double i = 1; i <= steps; ++i)
    radii.push_back(radius.min * std::pow(radius.max / radius.min, i / steps));
  return radii;
}

CircularHough circular_hough(const Raster& pixels, const Range& radius, double least_gradient) {
  const std::vector<Edge> edges = edges_of(gaussian_blur(pixels, std::clamp(radius.min / 8, 0.7, 4.0)),
                                           static_cast<float>(least_gradient));
  const int finest = step_for(radius.min);
  CircularHough hough{finest, squares_over(pixels, finest), squares_over(pixels, finest)};
  std::vector<int> columns(static_cast<std::size_t>(hough.votes.width()));
  for (const double size : geometric_radii(radius, 1.08)) {
    const int step = step_for(size);
    const Raster votes = votes_at(edges, pixels, static_cast<float>(size), step);
    const auto coarse = [&](int fine, int count) {
      return std::min(count - 1, (fine * finest + finest / 2) / step);
    };
    for (std::size_t x = 0; x < columns.size(); ++x) columns[x] = coarse(static_cast<int>(x), votes.width());
    for (int y = 0; y < hough.votes.height(); ++y) {
      const float* const row = votes.row(coarse(y, votes.height()));
      float *const best = hough.votes.row(y), *const best_size = hough.radius.row(y);
      for (std::size_t x = 0; x < columns.size(); ++x) {
        if (row[columns[x]] <= best[x]) continue;
        best[x] = row[columns[x]];
        best_size[x] = static_cast<float>(size);
      }
    }
  }
  return hough;
}

std::vector<CircularHough::Peak> CircularHough::peaks(double least_share) const {
  const double least = least_share * *std::ranges::max_element(votes.values());
  const auto highest_around = [&](int x, int y) {
    const int span = std::max(1, static_cast<int>(radius(x, y)) / (2 * step));
    for (int v = std::max(0, y - span); v <= std::min(votes.height() - 1, y + span); ++v)
      for (int u = std::max(0, x - span); u <= std::min(votes.width() - 1, x + span); ++u)
        // Of a plateau, the first square wins.
        if (votes(u, v) > votes(x, y) || (votes(u, v) == votes(x, y) && (v < y || (v == y && u < x))))
          return false;
    return true;
  };
  std::vector<Peak> found;
  for (int y = 0; y < votes.height(); ++y)
    for (int x = 0; x < votes.width(); ++x)
      if (votes(x, y) > least && highest_around(x, y))
        found.push_back({(x + 0.5) * step - 0.5, (y + 0.5) * step - 0.5, radius(x, y), votes(x, y)});
  return found;
}

}  // namespace germgrain::detail
