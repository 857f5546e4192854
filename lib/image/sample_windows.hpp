#pragma once

#include <algorithm>
#include <vector>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// Up to `most` x `most` small windows, each in the middle of an equal share. They cover a small image.
[[nodiscard]] inline std::vector<Window> sample_windows(int width, int height, int most) {
  constexpr int side = 128;
  const int columns = std::min(most, (width + side - 1) / side),
            rows = std::min(most, (height + side - 1) / side);
  std::vector<Window> windows;
  for (int row = 0; row < rows; ++row)
    for (int column = 0; column < columns; ++column) {
      const int left = width * column / columns, across = width * (column + 1) / columns - left;
      const int top = height * row / rows, down = height * (row + 1) / rows - top;
      windows.push_back({left + std::max(0, across - side) / 2, top + std::max(0, down - side) / 2,
                         std::min(across, side), std::min(down, side)});
    }
  return windows;
}

}  // namespace germgrain::detail
