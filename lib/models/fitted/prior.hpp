#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "models/fitted/mark_bins.hpp"

namespace germgrain::detail {

/// The energy is a weighted sum of these. docs/fitting.md gives their formulas.
namespace term {
enum Index : std::size_t {
  // Of one object.
  constant,
  position,
  confidence,
  mass,
  size_misfit,
  angle_misfit,
  doubt,
  size,
  ratio,
  // Of a pair.
  overlap,
  nesting,
  same_peak,
  repulsion,
  surplus,
  // Of an object given its neighbours.
  attraction,
  parallel,
  perpendicular,
  row,
  count
};

inline constexpr std::array<std::string_view, count> names{
    "constant",  "position", "confidence", "mass",     "size_misfit",   "angle_misfit",
    "doubt",     "size",     "ratio",      "overlap",  "nesting",       "same_peak",
    "repulsion", "surplus",  "attraction", "parallel", "perpendicular", "row"};
}  // namespace term

using Terms = std::array<double, term::count>;

[[nodiscard]] inline double dot(const Terms& a, const Terms& b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

/// How rare each value of a mark is among the labels, in bins of its logarithm. Without bins it is 0.
struct Rarity {
  Range range{1, 2};
  std::vector<double> values;

  [[nodiscard]] double operator()(double value) const;
};

/// All of an energy but its maps.
struct Prior {
  Terms weights{};
  Rarity size, ratio;
  double neighbour_reach = 0;
  /// If set, the weighted terms are minus the log-odds that an object is real, and it pays off above this
  /// probability. Otherwise they are Mabon's energies less log 2.
  std::optional<double> keep;

  [[nodiscard]] double offset() const;
  [[nodiscard]] double probability(double energy) const;
};

/// For maps that come without a model.
[[nodiscard]] Prior plain_prior();
/// What learning starts from, and falls back on where the labels are few.
[[nodiscard]] Prior starting_prior();

/// The objects that may exist.
struct Limits {
  ObjectShape shape = ObjectShape::ellipse;
  Range radius, length, width;
};

}  // namespace germgrain::detail
