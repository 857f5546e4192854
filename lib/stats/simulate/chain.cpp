#include "stats/simulate/chain.hpp"

#include <cmath>
#include <numbers>

#include "germgrain/engine/continuous.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/moves.hpp"

namespace germgrain::detail {
namespace {

/// The side of a square that holds so many points. A thin window takes a longer one.
double side_holding(double points, const GibbsModel& model, const Box& window) {
  const double area = points / model.intensity;
  return std::max(std::sqrt(area), area / std::min(window.width(), window.height()));
}

/// The store is fastest while a query meets two by two cells that hold a few points each. Denser points take
/// cells of one reach, or of eight points, so that a query scans less.
double cell_side(const GibbsModel& model, const Box& window) {
  const double side = std::clamp(2 * model.reach(), side_holding(2, model, window),
                                 std::max(model.reach(), side_holding(8, model, window)));
  return std::min(side, std::max(window.width(), window.height()));
}

template <class Potential, class Sampler>
class ChainOf final : public Chain {
 public:
  ChainOf(const GibbsModel& model, Potential potential, const Box& window, Sampler sampler,
          double effort_per_density, std::uint64_t seed)
      : model_(UniformPoisson<>(model.beta), potential),
        sampler_(std::move(sampler)),
        points_(window, cell_side(model, window)),
        sweep_{.seed = seed,
               .site_side =
                   std::min(side_holding(points_per_site, model, window), window.width() + window.height())},
        effort_per_density_(effort_per_density) {}

  void fill(double intensity) override {
    const Box& window = points_.window();
    const double step = 1.001 * std::sqrt(2 / (std::numbers::sqrt3 * intensity)),
                 rise = step * std::numbers::sqrt3 / 2;
    for (int row = 0; row * rise < window.y1; ++row)
      for (double column = row % 2 == 0 ? 0 : 0.5; column * step < window.x1; ++column)
        points_.insert({column * step, row * rise});
  }

  std::vector<MoveAcceptance> advance(double density) override {
    // A beta too small to divide by gives no points.
    const double effort = density * effort_per_density_;
    const auto tallies = sampler_.sweep(model_, points_, sweep_, std::isfinite(effort) ? effort : 0);
    ++sweep_.index;
    std::vector<MoveAcceptance> moves;
    moves.reserve(tallies.size());
    for (const MoveTally& tally : tallies)
      moves.push_back({std::string(tally.name), tally.proposed, tally.accepted});
    return moves;
  }

  [[nodiscard]] const Configuration<Point>& points() const override { return points_; }
  [[nodiscard]] double energy() const override { return total_energy(model_, points_); }

 private:
  static constexpr double points_per_site = 600;  // a site and its border stay in the cache

  Model<UniformPoisson<>, Potential> model_;
  Sampler sampler_;
  Configuration<Point> points_;
  Sweep sweep_;
  double effort_per_density_;
};

}  // namespace

std::unique_ptr<Chain> make_chain(const GibbsModel& model, const Box& window,
                                  SimulateOptions::Sampler sampler, std::uint64_t seed) {
  const double per_mass = 1 / model.beta;
  const auto with_potential = [&]<class Potential>(const Potential& potential) {
    const auto with_sampler = [&]<class Sampler>(Sampler chosen, double effort) -> std::unique_ptr<Chain> {
      return std::make_unique<ChainOf<Potential, Sampler>>(model, potential, window, chosen, effort, seed);
    };
    // Each birth is followed by a death, sooner or later.
    if (sampler == SimulateOptions::Sampler::continuous)
      return with_sampler(ContinuousBirthDeath{}, per_mass / 2);
    // Births and deaths decorrelate fastest. Shifts keep a dense pattern moving.
    const double step = std::min({side_holding(0.1, model, window), window.width() / 2, window.height() / 2});
    return with_sampler(Metropolis(Weighted{0.9, BirthDeath{}}, Weighted{0.1, Translate{step}}), per_mass);
  };
  return std::visit(with_potential, model.potential);
}

}  // namespace germgrain::detail
