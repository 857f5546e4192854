#include "stats/pattern/point_index.hpp"

#include <limits>
#include <numeric>

#include "support/parallel.hpp"

namespace germgrain::detail {

PointIndex::PointIndex(std::span<const Point> points, const Box& bounds, double reach)
    : bounds_(bounds), points_(points.size()), origins_(points.size()) {
  // Strips are thin enough to follow a circle, and thick enough for runs that fill a vector register.
  const double count = std::max(1.0, static_cast<double>(points.size())),
               spacing = std::sqrt(bounds.area() / count);
  const double height = std::max(reach / 8, std::clamp(reach, spacing, 3 * spacing));
  const double rows = std::ceil(std::min(bounds.height() / height, count)), columns = std::ceil(count / rows);
  rows_ = static_cast<std::size_t>(rows);
  columns_ = static_cast<std::size_t>(columns);
  height_ = bounds.height() / rows;
  rows_per_unit_ = 1 / height_;
  columns_per_unit_ = columns / bounds.width();

  const auto cell_of = [&](const Point& point) { return row_of(point.y) * columns_ + column_of(point.x); };
  starts_.resize(rows_ * columns_ + 1);
  for (const Point& point : points) ++starts_[cell_of(point)];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (std::size_t i = points.size(); i-- > 0;) {
    const unsigned number = --starts_[cell_of(points[i])];
    points_[number] = points[i];
    origins_[number] = static_cast<unsigned>(i);
  }
}

std::vector<double> PointIndex::nearest(double limit) const {
  constexpr double none = std::numeric_limits<double>::infinity();
  const double spacing = std::sqrt(bounds_.area() / static_cast<double>(points_.size()));
  std::vector<double> distances(points_.size());
  for_each_piece(points_.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      double least = none;
      for (double radius = spacing / 2; least == none; radius *= 2) {
        for_each_near(points_[i], std::min(radius, limit), [&](std::size_t other, double squared) {
          if (other != i) least = std::min(least, squared);
        });
        if (radius >= limit) break;
      }
      distances[i] = std::sqrt(least);
    }
  });
  return distances;
}

double PointIndex::pairs_within(double radius) const {
  constexpr std::size_t samples = 500;
  const std::size_t stride = points_.size() / samples + 1;
  double pairs = 0;
  for (std::size_t i = 0; i < points_.size(); i += stride)
    for_each_run(points_[i], radius, i + 1,
                 [&](std::size_t begin, std::size_t end) { pairs += static_cast<double>(end - begin); });
  return pairs * static_cast<double>(stride);
}

void for_each_piece(std::size_t count, const std::function<void(std::size_t, std::size_t)>& work) {
  constexpr std::size_t piece = 1024;
  parallel_for((count + piece - 1) / piece,
               [&](std::size_t i) { work(i * piece, std::min(count, (i + 1) * piece)); });
}

}  // namespace germgrain::detail
