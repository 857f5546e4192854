#include "stats/simulate/perfect.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "germgrain/error.hpp"
#include "stats/simulate/chain.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

// Horizons are in mean lifetimes. They climb one ladder, whose rungs from `stall_horizon` on are never
// skipped, so whether a draw fails does not depend on the threads either.
constexpr double shortest_horizon = 4, horizon_growth = 1.5, stall_horizon = 30.375;
// The work of one attempt, in births with few neighbours: about a second, and 200 MB.
constexpr double most_work = 4e6;
// So many undecided points that no longer fall in number are a phase of their own, and no bad luck.
constexpr double stalled_points = 500, stalled_share = 0.9;

double least_birth_energy(const GibbsModel& model) {
  if (const auto* area = std::get_if<AreaPotential>(&model.potential)) return std::min(0.0, area->cost);
  if (const auto* step = std::get_if<StepPotential>(&model.potential); step != nullptr && step->repulsive())
    return 0;
  throw OptionError(
      "the perfect sampler takes poisson, strauss, hardcore, area-interaction, and strauss-hard with gamma "
      "up "
      "to 1; use --sampler rjmcmc");
}

/// A cell is a reach across, so that a birth feels the eight around it and no others.
Grid candidate_grid(const GibbsModel& model, const Activity& activity, double rate) {
  const Box& window = activity.window();
  const ChainLayout layout{window, layout_intensity(rate, activity.births(window, rate).mass(), window)};
  return {window,
          std::min(std::max(model.reach(), layout.side_holding(1)), window.width() + window.height())};
}

}  // namespace

/// One look at a span of cells, from a horizon to time 0. The lower process of Kendall and Møller holds the
/// sure points, and the upper one the undecided too.
class PerfectSampler::Coupling {
 public:
  Coupling(const PerfectSampler& sampler, const CellSpan& span)
      : sampler_(sampler), span_(span), living_(span.size()) {}

  /// What `run` would cost.
  [[nodiscard]] double work(double horizon) const {
    const double area_cost = std::holds_alternative<AreaPotential>(sampler_.model_.potential) ? 3 : 1;
    double sum = 0;
    for_each_cell(span_, [&](int column, int row) {
      const double mass = rate_in(cell_box(column, row)) * cell_box(column, row).area();
      sum += mass * (1 + mass / 8);
    });
    return sum * area_cost * (horizon + 1);
  }

  void run(std::uint64_t number, double horizon) {
    std::vector<Birth> births;
    for_each_cell(span_, [&](int column, int row) { add_candidates(number, column, row, horizon, births); });
    std::visit(
        [&](const auto& potential) {
          for (const Birth& birth : in_order_of_time(births, horizon)) decide(birth, potential);
        },
        sampler_.model_.potential);
  }

  /// Appends the tile's sure points at time 0, and returns the number of undecided ones.
  double collect(const CellSpan& tile, std::vector<Point>& points) const {
    double undecided = 0;
    for_each_cell(tile, [&](int column, int row) {
      for (const Living& living : living_[span_.index_of(column, row)]) {
        if (living.death < 0) continue;
        if (living.sure) points.push_back(living.point);
        undecided += living.sure ? 0 : 1;
      }
    });
    return undecided;
  }

 private:
  struct Birth {
    Point point;
    double time, death, threshold;
    int column, row;
  };
  struct Living {
    Point point;
    double death;
    bool sure;
  };

  template <class Visit>
  static void for_each_cell(const CellSpan& span, const Visit& visit) {
    for (int row = span.row0; row < span.row1; ++row)
      for (int column = span.column0; column < span.column1; ++column) visit(column, row);
  }

  [[nodiscard]] Box cell_box(int column, int row) const {
    return sampler_.grid_.box_of({column, row, column + 1, row + 1});
  }
  [[nodiscard]] double rate_in(const Box& box) const {
    return sampler_.rate_ * sampler_.activity_.bound(box);
  }

  /// Seen backwards the candidates are the same process: those alive at time 0 are Poisson with exponential
  /// ages, and earlier ones die at the constant rate, each after an exponential life. A longer horizon reads
  /// more of the same stream.
  void add_candidates(std::uint64_t number, int column, int row, double horizon, std::vector<Birth>& births) {
    const Activity& activity = sampler_.activity_;
    const Box box = cell_box(column, row);
    const double bound = activity.bound(box), mass = sampler_.rate_ * bound * box.area();
    if (!(mass > 0)) return;
    Random random(sampler_.seed_, number, sampler_.grid_.cell_at(column, row));
    const auto add = [&](double last_seen, double death) {
      const Point point{random.uniform(box.x0, box.x1), random.uniform(box.y0, box.y1)};
      const double time = last_seen - random.exponential();
      // With a uniform u it joins if u rate bound < beta activity exp(-energy), where rate is beta
      // exp(-least_energy). So its threshold lies this far above the least energy.
      double slack = random.exponential();
      if (!activity.uniform()) slack += std::log(activity.at(point) / bound);
      if (!(slack > 0)) return;
      if (time <= -horizon) {
        living_[span_.index_of(column, row)].push_back({point, death, false});
      } else {
        births.push_back({point, time, death, sampler_.least_energy_ + slack, column, row});
      }
    };
    for (std::size_t left = random.poisson(mass); left > 0; --left) add(0, forbidden);
    for (double death = -random.exponential() / mass; death > -horizon; death -= random.exponential() / mass)
      add(death, death);
  }

  /// The times are uniform, so buckets leave little to sort.
  static std::vector<Birth> in_order_of_time(const std::vector<Birth>& births, double horizon) {
    const std::size_t buckets = births.size() / 2 + 1;
    const auto bucket_of = [&](const Birth& birth) {
      return std::min(buckets - 1,
                      static_cast<std::size_t>((1 + birth.time / horizon) * static_cast<double>(buckets)));
    };
    std::vector<unsigned> next(buckets + 1);
    for (const Birth& birth : births) ++next[bucket_of(birth) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<Birth> sorted(births.size());
    for (const Birth& birth : births) sorted[next[bucket_of(birth)]++] = birth;
    for (std::size_t i = 1; i < sorted.size(); ++i)
      for (std::size_t j = i; j > 0 && sorted[j].time < sorted[j - 1].time; --j)
        std::swap(sorted[j], sorted[j - 1]);
    return sorted;
  }

  template <class Potential>
  static double energy_among(const Potential& potential, const Point& point,
                             std::span<const Point> neighbours) {
    double sum = 0;
    if constexpr (InsertionTerm<Potential, Point>) sum = potential.insertion(point, neighbours);
    if constexpr (PairTerm<Potential, Point>)
      for (const Point& neighbour : neighbours) sum += potential.pair(point, neighbour);
    return sum;
  }

  /// The true neighbours include the sure ones and lie among the possible ones. The energy is monotone, one
  /// way or the other, so it lies between those two.
  template <class Potential>
  void decide(const Birth& birth, const Potential& potential) {
    const Grid& grid = sampler_.grid_;
    const CellSpan around{std::max(birth.column - 1, 0), std::max(birth.row - 1, 0),
                          std::min(birth.column + 2, grid.columns()), std::min(birth.row + 2, grid.rows())};
    std::vector<Living>& own = living_[span_.index_of(birth.column, birth.row)];
    std::erase_if(own, [&](const Living& living) { return living.death <= birth.time; });
    if (around.column0 < span_.column0 || around.row0 < span_.row0 || around.column1 > span_.column1 ||
        around.row1 > span_.row1)
      return own.push_back({birth.point, birth.death, false});  // some neighbours are out of sight

    const double squared_reach = potential.reach() * potential.reach();
    neighbours_.clear();
    undecided_.clear();
    for_each_cell(around, [&](int column, int row) {
      for (const Living& living : living_[span_.index_of(column, row)])
        if (squared_distance(living.point, birth.point) < squared_reach && living.death > birth.time)
          (living.sure ? neighbours_ : undecided_).push_back(living.point);
    });
    const bool joins_fewest = energy_among(potential, birth.point, neighbours_) < birth.threshold;
    bool joins_most = joins_fewest;
    if (!undecided_.empty() && joins_fewest == potential.repulsive()) {
      neighbours_.insert(neighbours_.end(), undecided_.begin(), undecided_.end());
      joins_most = energy_among(potential, birth.point, neighbours_) < birth.threshold;
    }
    if (joins_fewest || joins_most) own.push_back({birth.point, birth.death, joins_fewest && joins_most});
  }

  const PerfectSampler& sampler_;
  CellSpan span_;
  std::vector<std::vector<Living>> living_;  // by cell, with some that have died
  std::vector<Point> neighbours_, undecided_;
};

PerfectSampler::PerfectSampler(const GibbsModel& model, const Activity& activity, std::uint64_t seed)
    : model_(model),
      activity_(activity),
      seed_(seed),
      least_energy_(least_birth_energy(model)),
      rate_(model.beta * std::exp(-least_energy_)),
      grid_(candidate_grid(model, activity, rate_)),
      usual_horizon_(shortest_horizon) {
  // Large enough for the margin to cost little, and small enough for the cache.
  constexpr double candidates_per_tile = 4096;
  tile_side = static_cast<int>(std::clamp(std::sqrt(candidates_per_tile / rate_) / grid_.side(), 16.0, 64.0));
}

std::vector<Point> PerfectSampler::solve(std::uint64_t number, const CellSpan& tile, double horizon,
                                         const std::function<void()>& check) const {
  for (double before = forbidden;; horizon *= horizon_growth) {
    check();
    // Doubt spreads like a random walk.
    const int margin = 2 + static_cast<int>(std::sqrt(horizon));
    Coupling coupling(*this, {std::max(tile.column0 - margin, 0), std::max(tile.row0 - margin, 0),
                              std::min(tile.column1 + margin, grid_.columns()),
                              std::min(tile.row1 + margin, grid_.rows())});
    // The first rungs may be skipped, so they must all be affordable if one is.
    if (!(coupling.work(std::max(horizon, stall_horizon)) <= most_work)) break;
    coupling.run(number, horizon);
    std::vector<Point> points;
    const double undecided = coupling.collect(tile, points);
    if (undecided == 0) {
      usual_horizon_ = std::min(horizon, stall_horizon);
      return points;
    }
    if (undecided > stalled_points && undecided > stalled_share * before) break;
    if (horizon >= stall_horizon) before = undecided;
  }
  throw OptionError(fmt::format(
      "the perfect sampler's coupling does not end: the interaction is too strong, with {:.3g} candidates in "
      "reach of each; use --sampler rjmcmc, or lower beta or the range (trying other seeds would bias the "
      "law)",
      typical_neighbours(rate_, model_.reach(), grid_.window())));
}

std::vector<Point> PerfectSampler::draw(std::uint64_t number, const std::function<void(double)>& report,
                                        double first_horizon) const {
  const std::int64_t across = (grid_.columns() - 1) / tile_side + 1,
                     down = (grid_.rows() - 1) / tile_side + 1;
  std::vector<std::vector<Point>> tiles(static_cast<std::size_t>(across * down));
  std::atomic<std::size_t> done = 0;
  parallel_for(tiles.size(), [&](std::size_t index) {
    const std::int64_t column = static_cast<std::int64_t>(index) % across,
                       row = static_cast<std::int64_t>(index) / across;
    const auto cut = [](std::int64_t part, std::int64_t parts, int cells) {
      return static_cast<int>(part * cells / parts);
    };
    // Now and then a tile tries a shorter horizon than the last one needed.
    const double usual = usual_horizon_ / ((number + index) % 4 == 0 ? horizon_growth : 1);
    tiles[index] = solve(number,
                         {cut(column, across, grid_.columns()), cut(row, down, grid_.rows()),
                          cut(column + 1, across, grid_.columns()), cut(row + 1, down, grid_.rows())},
                         first_horizon > 0 ? first_horizon : std::max(shortest_horizon, usual),
                         [&] { report(static_cast<double>(done) / static_cast<double>(tiles.size())); });
    ++done;
  });
  std::vector<Point> points;
  for (const std::vector<Point>& tile : tiles) points.insert(points.end(), tile.begin(), tile.end());
  return points;
}

}  // namespace germgrain::detail
