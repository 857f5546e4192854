#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "germgrain/engine/random.hpp"
#include "stats/boolean/observation.hpp"

namespace germgrain::detail {

/// A square of centres, with the radii that may be in D somewhere in it. Measures are areas times the chance
/// of the radii: the expected number of grains at unit intensity.
struct Cell {
  double x = 0, y = 0, half = 0;
  double clearance = 0;  ///< Of the middle.
  Range radius;

  [[nodiscard]] double slack() const { return half * std::numbers::sqrt2; }
};

/// None if no disc of D with at least the radius `least` has its centre in the square.
[[nodiscard]] std::optional<Cell> make_cell(const Observation& seen, const Point& middle, double half,
                                            double least = 0);

/// A point of a square for quadrature. Middles would all err alike along a straight side of the window.
[[nodiscard]] Point sample_point(const Point& middle, double half);

/// The chance that a grain's radius lies in a range.
[[nodiscard]] double radius_chance(const Observation& seen, const Range& range);

/// The measure of a cell's discs that are in D and hold `point`, judged by its middle.
[[nodiscard]] double measure_over(const Observation& seen, const Cell& cell, const Point& point);

/// Whether a disc with its centre in the cell is in D. The cell's clearance mostly settles that.
[[nodiscard]] bool admits(const Observation& seen, const Cell& cell, const Disc& disc);

/// Cells laid end to end by their measure. A Poisson process on them, thinned by `admits`, is one on their
/// part of D.
class Region {
 public:
  void add(const Observation& seen, const Cell& cell);

  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
  [[nodiscard]] double measure() const { return ends_.empty() ? 0 : ends_.back(); }
  [[nodiscard]] const Cell& cell_at(double position) const;

 private:
  std::vector<Cell> cells_;
  std::vector<double> ends_;
};

[[nodiscard]] Disc uniform_disc(const Cell& cell, Random& random);

/// Cells that hold every disc of D over a point, fine enough that a fair share of their discs are such. Empty
/// if there is no such disc, or next to none.
[[nodiscard]] Region discs_over(const Observation& seen, const Point& point);

/// The measure of the discs that touch the window.
[[nodiscard]] double whole_measure(const Observation& seen);

/// The measure of those that are not in D: a grain among them would have changed the observation.
[[nodiscard]] double visible_measure(const Observation& seen, const Reporter& report);

}  // namespace germgrain::detail
