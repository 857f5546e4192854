#include "stats/boolean/region.hpp"

#include <numeric>

#include "germgrain/detail/grid.hpp"

namespace germgrain::detail {
namespace {

template <class Visit>
void for_each_quarter(const Point& middle, double half, Visit&& visit) {
  for (const double dy : {-half / 2, half / 2})
    for (const double dx : {-half / 2, half / 2}) visit(Point{middle.x + dx, middle.y + dy});
}

/// The integral over a square of the chance that a radius exceeds the clearance.
double visible_in(const Observation& seen, const Point& middle, double half) {
  const double slack = half * std::numbers::sqrt2, area = 4 * half * half;
  const double limit = seen.radius.max + slack;
  const auto clearance_at = [&](const Point& point) {
    return seen.clearance(point, limit) + seen.blind_depth;
  };
  // With one radius the integrand is a step, which needs a finer lattice.
  const double finest = seen.radius.max - seen.radius.min < seen.tile_side() ? 0.3 : 0.6;
  if (half < finest * seen.tile_side())
    return area * radius_chance(seen, {clearance_at(sample_point(middle, half)), limit});
  const double clearance = clearance_at(middle);
  if (clearance + slack < seen.radius.min) return area;
  if (clearance >= limit) return 0;
  double sum = 0;
  for_each_quarter(middle, half, [&](const Point& quarter) { sum += visible_in(seen, quarter, half / 2); });
  return sum;
}

}  // namespace

std::optional<Cell> make_cell(const Observation& seen, const Point& middle, double half, double least) {
  Cell cell{middle.x, middle.y, half, 0, {}};
  cell.radius.min =
      std::max({seen.radius.min, least, distance(middle, nearest_in(seen.window, middle)) - cell.slack()});
  if (cell.radius.min > seen.radius.max) return std::nullopt;
  cell.clearance = seen.clearance(middle, seen.radius.max + cell.slack());
  cell.radius.max = std::min(seen.radius.max, cell.clearance + cell.slack());
  return radius_chance(seen, cell.radius) > 0 ? std::optional(cell) : std::nullopt;
}

Point sample_point(const Point& middle, double half) {
  const auto offset = [half](double along) {
    const double turns = std::numbers::phi * along / (2 * half);
    return half * (2 * (turns - std::floor(turns)) - 1);
  };
  return {middle.x + offset(middle.y), middle.y + offset(middle.x)};
}

double radius_chance(const Observation& seen, const Range& range) {
  if (seen.one_radius()) return range.contains(seen.radius.min) ? 1 : 0;
  return std::max(0.0, std::min(range.max, seen.radius.max) - std::max(range.min, seen.radius.min)) /
         (seen.radius.max - seen.radius.min);
}

double measure_over(const Observation& seen, const Cell& cell, const Point& point) {
  return 4 * square(cell.half) * radius_chance(seen, {distance(cell, point), cell.clearance});
}

bool admits(const Observation& seen, const Cell& cell, const Disc& disc) {
  if (!touches(disc, seen.window)) return false;
  const double room = cell.clearance - disc.radius;
  if (square(room) > squared_distance(cell, disc)) return room > 0;
  return seen.clearance(centre_of(disc), disc.radius) >= disc.radius;
}

void Region::add(const Observation& seen, const Cell& cell) {
  ends_.push_back(measure() + 4 * square(cell.half) * radius_chance(seen, cell.radius));
  cells_.push_back(cell);
}

const Cell& Region::cell_at(double position) const {
  // With one radius all cells weigh the same, and the first guess is right.
  const auto guess = std::min(
      ends_.size() - 1, static_cast<std::size_t>(position / measure() * static_cast<double>(ends_.size())));
  if (position < ends_[guess] && (guess == 0 || position >= ends_[guess - 1])) return cells_[guess];
  return cells_[static_cast<std::size_t>(std::upper_bound(ends_.begin(), ends_.end() - 1, position) -
                                         ends_.begin())];
}

Disc uniform_disc(const Cell& cell, Random& random) {
  Disc disc{random.uniform(cell.x - cell.half, cell.x + cell.half),
            random.uniform(cell.y - cell.half, cell.y + cell.half), cell.radius.min};
  if (cell.radius.max > cell.radius.min) disc.radius = random.uniform(cell.radius.min, cell.radius.max);
  return disc;
}

Region discs_over(const Observation& seen, const Point& point) {
  constexpr int most_levels = 24;
  constexpr std::size_t most_cells = 4096;
  constexpr double fair_share = 0.4;
  Region region;
  region.add(seen, {point.x, point.y, seen.radius.max, 0, seen.radius});
  double useful = 0;
  for (int level = 0; level < most_levels && useful < fair_share * region.measure(); ++level) {
    if (region.cells().size() > most_cells) break;
    Region finer;
    useful = 0;
    for (const Cell& parent : region.cells()) {
      for_each_quarter(centre_of(parent), parent.half, [&](const Point& middle) {
        const auto cell =
            make_cell(seen, middle, parent.half / 2, distance(middle, point) - parent.slack() / 2);
        if (!cell) return;
        finer.add(seen, *cell);
        useful += measure_over(seen, *cell, point);
      });
    }
    region = std::move(finer);
  }
  return useful > 1e-5 * region.measure() ? region : Region();
}

// Steiner's formula.
double whole_measure(const Observation& seen) {
  return seen.window.area() + 2 * (seen.window.width() + seen.window.height()) * seen.mean_radius() +
         seen.mean_area();
}

double visible_measure(const Observation& seen, const Reporter& report) {
  const Grid squares(grown(seen.window, seen.radius.max), seen.mean_radius());
  std::vector<double> rows(static_cast<std::size_t>(squares.rows()));
  parallel_for(rows.size(), [&](std::size_t row) {
    report("geometry", static_cast<double>(row) / static_cast<double>(rows.size()));
    const double y = squares.window().y0 + (static_cast<double>(row) + 0.5) * squares.side();
    for (int column = 0; column < squares.columns(); ++column)
      rows[row] +=
          visible_in(seen, {squares.window().x0 + (column + 0.5) * squares.side(), y}, squares.side() / 2);
  });
  return std::accumulate(rows.begin(), rows.end(), 0.0);
}

}  // namespace germgrain::detail
