#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/polygon.hpp"
#include "germgrain/domain.hpp"

namespace germgrain::detail {

/// A window as rows of runs, so a large mask takes memory for its outline alone. Rows are exact for pixels.
/// For polygons they are thin slices, which serve for distances and overlaps, while the outline decides what
/// is inside. A rectangle has no rows.
struct DomainShape {
  Box bounds;
  double area = 0, row_height = 1;
  std::vector<std::vector<Range>> rows;
  std::optional<PolygonUnion> outline;
  std::optional<ImageInfo> image;
  std::vector<double> depths;  ///< At the centres of a coarse lattice over the bounds.

  [[nodiscard]] bool contains(const Point& point) const;
  /// Also true of a point on the edge, whichever way it was rounded.
  [[nodiscard]] bool touches(const Point& point) const;
  /// Never false of a box that holds some of the window.
  [[nodiscard]] bool may_meet(const Box& box) const;
  /// The distance to the outside, or `limit` if that is less.
  [[nodiscard]] double depth(const Point& point, double limit) const;
};

}  // namespace germgrain::detail
