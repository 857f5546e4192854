#include "stats/pattern/null_models.hpp"

#include <numeric>

#include "germgrain/detail/grid.hpp"
#include "germgrain/engine/energy.hpp"
#include "stats/pattern/point_index.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail {
namespace {

constexpr std::uint64_t placement_stream = ~std::uint64_t{3};  // apart from the streams of `simulate`

}  // namespace

/// The chain's state. Unlike the engine's sweeps it keeps every object, and lets one jump across the window.
class RandomPlacement::Placement {
 public:
  Placement(const RandomPlacement& model, std::vector<Point> points)
      : model_(model),
        points_(std::move(points)),
        grid_(grid_for(model)),
        cells_(grid_.size(), none),
        next_(points_.size()) {
    for (unsigned i = 0; i < points_.size(); ++i) link(i);
  }

  /// A jump and a shift for each object, on average. Returns the share of the jumps that were made.
  double sweep(Random& random) {
    double jumps = 0;
    for (std::size_t left = 2 * points_.size(); left > 0; --left) {
      const auto i = static_cast<unsigned>(random.below(points_.size()));
      const bool jump = random.coin();
      const double shift = model_.shift_;
      const Point to = jump ? model_.anywhere(random)
                            : Point{points_[i].x + random.uniform(-shift, shift),
                                    points_[i].y + random.uniform(-shift, shift)};
      if (!jump && !model_.pattern_.domain.contains(to)) continue;
      const double cost = cost_at(i, to);
      if (cost == forbidden || (cost > 0 && cost - cost_at(i, points_[i]) > random.exponential())) continue;
      unsigned* slot = &cells_[grid_.cell_of(points_[i].x, points_[i].y)];
      while (*slot != i) slot = &next_[*slot];
      *slot = next_[i];
      points_[i] = to;
      link(i);
      jumps += jump ? 1 : 0;
    }
    return jumps / static_cast<double>(points_.size());
  }

  /// The number of pairs at each level or closer.
  [[nodiscard]] ByLevel overlaps() const {
    ByLevel pairs{};
    for (unsigned i = 0; i < points_.size(); ++i)
      for_each_overlap(i, points_[i], [&](int level) { pairs.at(std::max(level, 0)) += 0.5; });
    std::partial_sum(pairs.begin(), pairs.end(), pairs.begin());
    return pairs;
  }

  [[nodiscard]] const std::vector<Point>& points() const { return points_; }

 private:
  static constexpr unsigned none = ~0U;

  static Grid grid_for(const RandomPlacement& model) {
    const Box& bounds = model.pattern_.domain.bounds();
    const auto count = static_cast<double>(model.radii_.size());
    const double longer = std::max(bounds.width(), bounds.height());
    return {
        bounds,
        std::min(longer, std::max({2 * model.largest_, std::sqrt(bounds.area() / count), longer / count}))};
  }

  void link(unsigned i) { next_[i] = std::exchange(cells_[grid_.cell_of(points_[i].x, points_[i].y)], i); }

  /// The level is negative for a pair that is too close.
  template <class Visit>
  void for_each_overlap(unsigned i, const Point& at, const Visit& visit) const {
    const double radius = model_.radii_[i], reach = radius + model_.largest_, closest = model_.closest_;
    const int first = grid_.column_of(at.x - reach), last = grid_.column_of(at.x + reach),
              last_row = grid_.row_of(at.y + reach);
    for (int row = grid_.row_of(at.y - reach); row <= last_row; ++row) {
      for (int column = first; column <= last; ++column) {
        for (unsigned j = cells_[grid_.cell_at(column, row)]; j != none; j = next_[j]) {
          const double squared = squared_distance(at, points_[j]), touching = radius + model_.radii_[j];
          if (j == i || squared >= square(touching)) continue;
          const double closeness = std::sqrt(squared) / touching;
          visit(closeness <= closest
                    ? -1
                    : std::min(levels - 1, static_cast<int>(levels * (closeness - closest) / (1 - closest))));
        }
      }
    }
  }

  [[nodiscard]] double cost_at(unsigned i, const Point& at) const {
    double cost = 0;
    for_each_overlap(i, at, [&](int level) { cost += level < 0 ? forbidden : model_.costs_[level]; });
    return cost;
  }

  const RandomPlacement& model_;
  std::vector<Point> points_;
  Grid grid_;
  std::vector<unsigned> cells_, next_;  // a linked list for each cell
};

RandomPlacement::RandomPlacement(const Pattern& pattern, std::uint64_t seed,
                                 const std::function<void()>& check)
    : pattern_(pattern),
      seed_(seed),
      activity_(pattern.domain),
      births_(activity_.births(activity_.window(), 1)) {
  std::vector<double> sizes = pattern.radii;
  std::erase(sizes, 0.0);
  if (sizes.empty()) return;
  // One giant would make every search as wide as itself.
  constexpr double giant = 2, usual_share = 0.99;
  const double limit = giant * select_quantile(sizes, usual_share);
  for (const double radius : pattern.radii) radii_.push_back(std::min(radius, limit));
  largest_ = *std::ranges::max_element(radii_);
  shift_ = select_quantile(sizes, 0.5) / 2;
  closest_ = least_closeness();

  Random random(seed, placement_stream, 0);
  Placement trial(*this, pattern.points);
  if (closest_ < 1) fit_costs(trial, random, check);
  constexpr int trial_sweeps = 4;
  double jumps = 0;
  for (int sweep = 0; sweep < trial_sweeps; ++sweep) jumps += trial.sweep(random) / trial_sweeps;
  // After three jumps each to the hub and three from it, one object in 400 is where it was.
  constexpr double jumps_wanted = 3, most_sweeps = 50;
  sweeps_ = static_cast<int>(std::ceil(jumps_wanted / std::max(jumps, jumps_wanted / most_sweeps)));
  jammed_ = 2 * sweeps_ * jumps < 1;
  Placement start(*this, pattern.points);
  for (int sweep = 0; sweep < sweeps_; ++sweep) {
    check();
    start.sweep(random);
  }
  hub_ = start.points();
}

// The closest pair lies above the true bound by about the gap between the next ones.
double RandomPlacement::least_closeness() const {
  constexpr std::size_t kept = 4;
  std::vector<double> least(kept, 1);
  const PointIndex index(pattern_.points, pattern_.domain.bounds(), 2 * largest_);
  for (std::size_t i = 0; i < radii_.size(); ++i) {
    const double radius = radii_[index.origin(i)];
    index.for_each_near(index.points()[i], radius + largest_, [&](std::size_t j, double squared) {
      const double closeness = std::sqrt(squared) / (radius + radii_[index.origin(j)]);
      if (j <= i || !(closeness < least.back())) return;
      least.back() = closeness;
      std::ranges::sort(least);
    });
  }
  return least[0] == 1 ? 1 : std::max(0.0, least[0] * (1 - 1e-9) - (least.back() - least[0]) / (kept - 1));
}

// By stochastic approximation, and the mean of its second half.
void RandomPlacement::fit_costs(Placement& placement, Random& random, const std::function<void()>& check) {
  constexpr double gain = 0.3;  // all levels push on the deepest pairs, so more would swing
  constexpr std::size_t large_pattern = 20'000;
  const int half = radii_.size() < large_pattern ? 150 : 50;
  // A cost corrects a count that is low by chance, but none corrects a high one. That would leave the draws
  // of objects that overlap freely short of pairs, by this many standard deviations.
  constexpr double one_sided_bias = 0.8;
  ByLevel allowed = placement.overlaps();
  for (double& pairs : allowed) pairs += one_sided_bias * std::sqrt(pairs);
  ByLevel prices{}, mean{};
  for (int sweep = 0; sweep < 2 * half; ++sweep) {
    check();
    placement.sweep(random);
    const ByLevel pairs = placement.overlaps();
    double cost = 0;
    for (int level = levels - 1; level >= 0; --level) {
      const double excess = std::min(2.0, (pairs[level] - allowed[level]) / (allowed[level] + 2));
      prices[level] = std::max(0.0, prices[level] + (sweep < half ? gain : gain / 3) * excess);
      costs_[level] = cost += prices[level];
      if (sweep >= half) mean[level] += cost / half;
    }
  }
  costs_ = mean;
}

Point RandomPlacement::anywhere(Random& random) const {
  Point point = births_.draw(random);
  while (Activity::is_thinned(point)) point = births_.draw(random);
  return point;
}

std::vector<Point> RandomPlacement::draw(std::uint64_t number) const {
  Random random(seed_, placement_stream, number + 1);
  if (!sized()) {
    std::vector<Point> points(pattern_.points.size());
    for (Point& point : points) point = anywhere(random);
    return points;
  }
  Placement placement(*this, hub_);
  for (int sweep = 0; sweep < sweeps_; ++sweep) placement.sweep(random);
  return placement.points();
}

Rounding::Rounding(const Pattern& pattern) : pattern_(pattern) {
  // On a coarser lattice than this, the lattice is the pattern.
  const double coarsest = std::sqrt(pattern.domain.area() / static_cast<double>(pattern.points.size())) / 3;
  const Point& first = pattern.points[0];
  for (const double step : {1.0, 0.5, 0.1, 0.01, 0.001, 0.0001}) {
    const auto on_lattice = [&](const Point& point) {
      return std::abs(std::remainder(point.x - first.x, step)) +
                 std::abs(std::remainder(point.y - first.y, step)) <
             1e-4 * step;
    };
    if (step > coarsest || !std::ranges::all_of(pattern.points, on_lattice)) continue;
    step_ = step;
    break;
  }
}

void Rounding::apply(std::vector<Point>& points) const {
  if (step_ == 0) return;
  const Point& first = pattern_.points[0];
  for (Point& point : points) {
    const Point rounded{first.x + step_ * std::round((point.x - first.x) / step_),
                        first.y + step_ * std::round((point.y - first.y) / step_)};
    if (pattern_.domain.contains(rounded)) point = rounded;
  }
}

}  // namespace germgrain::detail
