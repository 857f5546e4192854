#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "germgrain/shapes.hpp"

namespace germgrain::detail {

/// Points that never change, sorted into strips and along each, so that the neighbours of a place are a few
/// unbroken runs.
class PointIndex {
 public:
  /// It answers at any distance, and fastest at about `reach`.
  PointIndex(std::span<const Point> points, const Box& bounds, double reach);

  /// In the index's own order, to which all its numbers refer.
  [[nodiscard]] const std::vector<Point>& points() const { return points_; }
  /// The place that a point had among those given.
  [[nodiscard]] std::size_t origin(std::size_t number) const { return origins_[number]; }

  /// Calls `visit(begin, end)` for runs that hold every point within `radius` whose number is at least
  /// `first`.
  template <class Visit>
  void for_each_run(const Point& centre, double radius, std::size_t first, const Visit& visit) const {
    if (first >= points_.size()) return;
    const double wide = radius * (1 + 1e-6);  // rounding must lose no point at the very distance
    const std::size_t last = row_of(centre.y + wide);
    for (std::size_t row = row_of(std::max(centre.y - wide, points_[first].y)); row <= last; ++row) {
      const double top = bounds_.y0 + static_cast<double>(row) * height_;
      const double down = std::max({0.0, top - centre.y, centre.y - top - height_});
      const double across = std::sqrt(std::max(0.0, wide * wide - down * down));
      const std::size_t begin = std::max<std::size_t>(first,
                                                      starts_[row * columns_ + column_of(centre.x - across)]),
                        end = starts_[row * columns_ + column_of(centre.x + across) + 1];
      if (begin < end) visit(begin, end);
    }
  }

  /// Calls `visit(number, squared distance)` for each point within `radius` or at it.
  template <class Visit>
  void for_each_near(const Point& centre, double radius, const Visit& visit) const {
    for_each_run(centre, radius, 0, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        if (const double squared = squared_distance(points_[i], centre); squared <= radius * radius)
          visit(i, squared);
    });
  }

  /// The distance from each point to the nearest other one, or infinity if that is more than `limit`.
  [[nodiscard]] std::vector<double> nearest(double limit) const;
  /// About how many pairs a search of all points at `radius` would look at.
  [[nodiscard]] double pairs_within(double radius) const;

 private:
  static std::size_t slot(double place, std::size_t count) {
    return static_cast<unsigned>(
        std::clamp(place, 0.0, static_cast<double>(static_cast<unsigned>(count - 1))));
  }
  [[nodiscard]] std::size_t row_of(double y) const { return slot((y - bounds_.y0) * rows_per_unit_, rows_); }
  [[nodiscard]] std::size_t column_of(double x) const {
    return slot((x - bounds_.x0) * columns_per_unit_, columns_);
  }

  Box bounds_;
  std::size_t rows_, columns_;
  double height_, rows_per_unit_, columns_per_unit_;
  std::vector<Point> points_;
  std::vector<unsigned> origins_, starts_;
};

/// Calls `work(begin, end)` on all cores, for pieces of [0, count).
void for_each_piece(std::size_t count, const std::function<void(std::size_t, std::size_t)>& work);

}  // namespace germgrain::detail
