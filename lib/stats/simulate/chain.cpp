#include "stats/simulate/chain.hpp"

#include <cmath>
#include <numbers>

#include "germgrain/engine/continuous.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/moves.hpp"

namespace germgrain::detail {
namespace {

double proposal_cost(const GibbsModel& model, bool continuous, const Box& window) {
  const double load = 1 + typical_neighbours(model.intensity, model.reach(), window) / 8;
  if (std::holds_alternative<StepPotential>(model.potential)) return (continuous ? 3 : 1) * load;
  // An event prices each of its neighbours afresh.
  return (continuous ? 4 * load : 1) * 2 * load * load;
}

}  // namespace

double ChainLayout::side_holding(double points) const {
  const double area = points / intensity;
  return std::max(std::sqrt(area), area / std::min(window.width(), window.height()));
}

// The store is fastest while a query meets two by two cells that hold a few points each. Denser points take
// cells of one reach, or of eight points, so that a query scans less.
double ChainLayout::cell_side(double reach) const {
  const double side = std::clamp(2 * reach, side_holding(2), std::max(reach, side_holding(8)));
  return std::min(side, std::max(window.width(), window.height()));
}

double ChainLayout::site_side() const {
  constexpr double points_per_site = 600;  // a site and its border stay in the cache
  return std::min(side_holding(points_per_site), window.width() + window.height());
}

double typical_neighbours(double intensity, double reach, const Box& window) {
  const double side = std::sqrt(std::numbers::pi) * reach;
  return intensity * std::min(side, window.width()) * std::min(side, window.height());
}

double expected_points(const GibbsModel& model, const Activity& activity) {
  return std::min(model.intensity * activity.support(),
                  activity.births(activity.window(), std::max(model.beta, model.intensity)).mass());
}

double layout_intensity(double peak_intensity, double points, const Box& window) {
  constexpr double most_waste = 20;
  return std::min(peak_intensity, most_waste * points / window.area());
}

ChainSource gibbs_chains(const GibbsModel& model, SimulateOptions::Sampler sampler, const Activity& activity,
                         std::span<const Point> fixed, const PointReceiver& receive) {
  const bool continuous = sampler == SimulateOptions::Sampler::continuous;
  const auto make = [model, continuous, &activity, fixed, &receive](const ChainLayout& layout) {
    const Box& window = layout.window;
    const ActivityLaw law{&activity, model.beta};
    const double beta = activity.uniform() ? model.beta : law.within(window).mass() / window.area();
    const double reach = 2 * model.reach();  // a neighbour's saturation depends on its own neighbours
    const Box felt{window.x0 - reach, window.y0 - reach, window.x1 + reach, window.y1 + reach};
    const auto with_potential = [&]<class Potential>(const Potential& potential) {
      const auto with_sampler = [&]<class Sampler>(Sampler chosen, double pace) -> std::unique_ptr<Chain> {
        using M = Model<ActivityLaw, Potential>;
        auto chain =
            std::make_unique<ChainOf<M, Sampler>>(M(law, potential), chosen, layout, beta, pace, receive);
        for (const Point& point : fixed)
          if (felt.contains(point.x, point.y)) chain->fix(point);
        return chain;
      };
      // Each birth is followed by a death, sooner or later.
      if (continuous) return with_sampler(ContinuousBirthDeath{}, 0.5);
      // Births and deaths decorrelate fastest. Shifts keep a dense pattern moving.
      const double step = std::min({layout.side_holding(0.1), window.width() / 2, window.height() / 2});
      return with_sampler(Metropolis(Weighted{0.9, BirthDeath{}}, Weighted{0.1, Translate{step}}), 1);
    };
    return std::visit(with_potential, model.potential);
  };
  const Box& window = activity.window();
  return {window,
          model.reach(),
          layout_intensity(model.intensity, expected_points(model, activity), window),
          proposal_cost(model, continuous, window),
          activity.uniform() && fixed.empty(),
          make};
}

}  // namespace germgrain::detail
