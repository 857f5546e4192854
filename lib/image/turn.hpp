#pragma once

#include "germgrain/image.hpp"
#include "germgrain/shapes.hpp"

namespace germgrain::detail {

/// How the upright image maps to the stored one: first swap x and y, then mirror.
struct Turn {
  explicit Turn(int orientation)
      : swap(orientation >= 5),
        mirror_x(orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8),
        mirror_y(orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7) {}

  [[nodiscard]] bool any() const { return swap || mirror_x || mirror_y; }

  [[nodiscard]] Point to_stored(const Point& point, const ImageInfo& upright) const {
    return mirrored(swapped(point), upright);
  }
  [[nodiscard]] Point to_upright(const Point& point, const ImageInfo& upright) const {
    return swapped(mirrored(point, upright));
  }

  bool swap, mirror_x, mirror_y;

 private:
  [[nodiscard]] Point swapped(const Point& point) const { return swap ? Point{point.y, point.x} : point; }
  [[nodiscard]] Point mirrored(const Point& point, const ImageInfo& upright) const {
    const Point last = swapped({upright.width - 1.0, upright.height - 1.0});
    return {mirror_x ? last.x - point.x : point.x, mirror_y ? last.y - point.y : point.y};
  }
};

}  // namespace germgrain::detail
