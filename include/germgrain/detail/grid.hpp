#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"

namespace germgrain::detail {

/// The cells [column0, column1) x [row0, row1).
struct CellSpan {
  int column0 = 0, row0 = 0, column1 = 0, row1 = 0;

  [[nodiscard]] std::size_t size() const { return index_of(column0, row1); }
  /// Numbers the span's own cells from 0.
  [[nodiscard]] std::size_t index_of(int column, int row) const {
    return static_cast<std::size_t>(row - row0) * static_cast<std::size_t>(column1 - column0) +
           static_cast<std::size_t>(column - column0);
  }
};

/// Square cells over a window. A position outside belongs to the nearest cell.
class Grid {
 public:
  static constexpr std::uint64_t ticks = 128;  ///< Positions are rounded down to so many per cell and axis.

  /// Throws OptionError for an empty window, or more cells than memory can hold.
  Grid(const Box& window, double side);

  [[nodiscard]] const Box& window() const { return window_; }
  [[nodiscard]] double side() const { return side_; }
  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] std::size_t size() const { return cell_at(0, rows_); }
  [[nodiscard]] CellSpan all() const { return {0, 0, columns_, rows_}; }

  [[nodiscard]] std::uint64_t tick_across(double x) const { return tick(x - window_.x0, column_limits_); }
  [[nodiscard]] std::uint64_t tick_down(double y) const { return tick(y - window_.y0, row_limits_); }
  [[nodiscard]] int column_of(double x) const { return static_cast<int>(tick_across(x) / ticks); }
  [[nodiscard]] int row_of(double y) const { return static_cast<int>(tick_down(y) / ticks); }
  [[nodiscard]] std::size_t cell_at(int column, int row) const {
    return static_cast<std::size_t>(row) * static_cast<std::size_t>(columns_) +
           static_cast<std::size_t>(column);
  }
  [[nodiscard]] std::size_t cell_of(double x, double y) const { return cell_at(column_of(x), row_of(y)); }

  [[nodiscard]] Box box_of(const CellSpan& span) const {
    return {window_.x0 + span.column0 * side_, window_.y0 + span.row0 * side_,
            std::min(window_.x1, window_.x0 + span.column1 * side_),
            std::min(window_.y1, window_.y0 + span.row1 * side_)};
  }

 private:
  [[nodiscard]] std::uint64_t tick(double offset, const Range& limits) const {
    const double position = offset * ticks_per_unit_, above = position > limits.min ? position : limits.min;
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(above < limits.max ? above : limits.max));
  }

  Box window_;
  double side_, ticks_per_unit_;
  int columns_ = 0, rows_ = 0;
  Range column_limits_, row_limits_;  // in ticks
};

}  // namespace germgrain::detail
