#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"

namespace germgrain::detail {

/// What an odd number of closed rings enclose. A ring runs in either direction.
struct Polygon {
  std::vector<std::vector<Point>> rings;
};

/// The union of polygons, with their edges listed by horizontal band.
class PolygonUnion {
 public:
  /// The vertices must be finite.
  PolygonUnion(std::span<const Polygon> polygons, std::size_t bands);

  [[nodiscard]] const Box& bounds() const { return bounds_; }
  [[nodiscard]] bool contains(const Point& point) const;
  /// Where the line at `y` lies inside, from left to right.
  [[nodiscard]] std::vector<Range> runs_at(double y) const;
  /// Exact unless edges cross, where the error is under a band's height squared.
  [[nodiscard]] double area() const;
  /// May also be true of an edge that passes within a band's height.
  [[nodiscard]] bool has_edge_in(const Box& box) const;

 private:
  struct Edge {
    Point top, bottom;
    std::size_t polygon;

    [[nodiscard]] bool crosses(double y) const { return top.y <= y && y < bottom.y; }
    [[nodiscard]] double x_at(double y) const {
      return top.x + (bottom.x - top.x) * ((y - top.y) / (bottom.y - top.y));
    }
  };

  [[nodiscard]] std::size_t band_of(double y) const;

  Box bounds_;
  std::vector<Edge> edges_;
  std::vector<std::vector<unsigned>> bands_;  // in the order of the polygons
};

}  // namespace germgrain::detail
