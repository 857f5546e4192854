#pragma once

#include "germgrain/shapes.hpp"
#include "image/channel.hpp"

namespace germgrain::detail {

/// The lines of a raster, by angle and by offset from its centre. The line of angle a runs along
/// (cos a, -sin a), and its offset is measured along (sin a, cos a).
struct RadonFrame {
  Point centre;
  int angles = 0;       ///< Row r has the angle r pi / angles.
  int zero_column = 0;  ///< Column c has the offset c - zero_column, in pixels.

  RadonFrame(int width, int height, int angle_count);

  [[nodiscard]] int columns() const { return 2 * zero_column + 1; }
  [[nodiscard]] double angle(double row) const { return row * std::numbers::pi / angles; }
};

/// The integral of the raster along each line. Invalid pixels count as zero. It runs in the current arena,
/// and gives the same bits on every vector width.
[[nodiscard]] Raster radon(const Raster& raster, const RadonFrame& frame);

}  // namespace germgrain::detail
