#include "germgrain/detail/grid.hpp"

#include <fmt/core.h>

#include <cmath>

#include "germgrain/detail/interaction.hpp"
#include "germgrain/error.hpp"

namespace germgrain::detail {

Grid::Grid(const Box& window, double side) : window_(window), side_(side), ticks_per_unit_(ticks / side) {
  if (!(window.width() > 0 && window.height() > 0 && std::isfinite(window.area())))
    throw OptionError(fmt::format("the window is {} x {}; give it a positive, finite width and height",
                                  window.width(), window.height()));
  constexpr double most_cells = 1 << 28;
  const double columns = std::ceil(window.width() / side), rows = std::ceil(window.height() / side);
  if (!(side > 0 && std::isfinite(side) && columns * rows <= most_cells))
    throw OptionError(
        fmt::format("cells of side {} do not fit in memory for a window of {} x {}; use larger ones", side,
                    window.width(), window.height()));
  columns_ = static_cast<int>(columns);
  rows_ = static_cast<int>(rows);
  column_limits_ = {0, columns * ticks - 1};
  row_limits_ = {0, rows * ticks - 1};
}

void throw_not_a_number(double x, double y) {
  throw ModelError(
      fmt::format("an energy or a move gave NaN near ({}, {}); return a number or infinity", x, y));
}

}  // namespace germgrain::detail
