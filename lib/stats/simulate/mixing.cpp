#include "stats/simulate/mixing.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "stats/simulate/chain.hpp"

namespace germgrain::detail {
namespace {

double mean_of(std::span<const double> series) {
  return std::accumulate(series.begin(), series.end(), 0.0) / static_cast<double>(series.size());
}

double autocovariance(std::span<const double> series, double mean, std::size_t lag) {
  double sum = 0;
  for (std::size_t i = lag; i < series.size(); ++i) sum += (series[i] - mean) * (series[i - lag] - mean);
  return sum / static_cast<double>(series.size());
}

constexpr double proposals_per_point = 6;

/// A part of the window that holds 200 points, and is `least_side` across if it can.
Box pilot_window(const SimulateOptions& options, double intensity, double least_side) {
  const double area = 200 / intensity, side = std::max(std::sqrt(area), least_side);
  return {0, 0, std::min(options.width, std::max(side, area / options.height)),
          std::min(options.height, std::max(side, area / options.width))};
}

/// The long wave sees points drift across the window, and the short one sees them leave their places.
std::array<double, 4> observe(const Chain& chain, double wavelength) {
  const Box& window = chain.points().window();
  std::array<double, 4> sums{0, chain.energy(), 0, 0};
  chain.points().for_each([&](const Member<Point>& member) {
    sums[0] += 1;
    sums[2] += member.shape.x / window.width() + member.shape.y / window.height() - 1;
    sums[3] += std::cos(2 * std::numbers::pi * member.shape.x / wavelength);
  });
  return sums;
}

/// The time of a proposal, in that of a sparse Strauss process.
double proposal_cost(const GibbsModel& model, const SimulateOptions& options) {
  const double load = 1 + typical_neighbours(model, options) / 8;
  const bool continuous = options.sampler == SimulateOptions::Sampler::continuous;
  if (std::holds_alternative<StepPotential>(model.potential)) return (continuous ? 3 : 1) * load;
  // An event prices each of its neighbours afresh.
  return (continuous ? 4 * load : 1) * 2 * load * load;
}

}  // namespace

double autocorrelation_time(std::span<const double> series) {
  if (series.size() < 4) return 1;
  const double mean = mean_of(series), variance = autocovariance(series, mean, 0);
  if (!(variance > 0)) return 1;
  double sum = 0, least = 2 * variance;
  for (std::size_t lag = 0; lag + 1 < series.size(); lag += 2) {
    least = std::min(least, autocovariance(series, mean, lag) + autocovariance(series, mean, lag + 1));
    if (least <= 0) break;
    sum += least;
  }
  return std::max(1.0, 2 * sum / variance - 1);
}

double typical_neighbours(const GibbsModel& model, const SimulateOptions& options) {
  const double side = std::sqrt(std::numbers::pi) * model.reach();
  return model.intensity * std::min(side, options.width) * std::min(side, options.height);
}

Mixing measure_mixing(const GibbsModel& model, const SimulateOptions& options, const Reporter& report) {
  constexpr double fewest_points = 4, times_needed = 100;
  constexpr std::size_t longest_round = 1 << 14;
  const double budget = 4e7 / proposal_cost(model, options);
  const Box window = pilot_window(options, model.intensity, 5 * model.reach());
  const auto chain = make_chain(model, window, options.sampler, ~options.seed);
  const auto density_for = [&](double count) {
    return proposals_per_point * std::max(count, fewest_points) / window.area();
  };

  Mixing mixing;
  double spent = 0, turnover = 0;
  const auto sweep = [&] {
    report("measuring the chain", std::min(1.0, spent / budget));
    turnover += static_cast<double>(chain->advance(mixing.sweep_density).front().accepted);
    spent += mixing.sweep_density * window.area();
  };
  // The size of a sweep follows the count only while the window fills.
  for (int i = 0; i < 24 && spent < budget / 2; ++i) {
    mixing.sweep_density = density_for(static_cast<double>(chain->points().size()));
    sweep();
  }
  // Each round is as long as all before it, which serve as its burn-in.
  for (auto length = static_cast<std::size_t>(
           std::clamp(budget / 4 / (mixing.sweep_density * window.area()), 8.0, 256.0));
       ; length *= 2) {
    std::array<std::vector<double>, 4> series;
    turnover = 0;
    for (std::size_t i = 0; i < length; ++i) {
      sweep();
      const auto values = observe(*chain, std::sqrt(proposals_per_point / mixing.sweep_density));
      for (std::size_t k = 0; k < values.size(); ++k) series[k].push_back(values[k]);
    }
    mixing.slowest_time = mixing.count_time = autocorrelation_time(series[0]);
    for (const auto& values : series)
      mixing.slowest_time = std::max(mixing.slowest_time, autocorrelation_time(values));
    // A jammed pattern, in which no point is ever born or dies, shows no correlation in its count.
    const double mean = mean_of(series[0]), lifetimes = mean > 0 ? turnover / mean : times_needed;
    const double times = std::min(static_cast<double>(length) / mixing.slowest_time, 4 * lifetimes);
    mixing.dispersion = mean > 0 ? autocovariance(series[0], mean, 0) / mean : 1;
    mixing.settled = times >= times_needed / 5;
    if (times >= times_needed || 2 * spent > budget || length >= longest_round) break;
  }
  // A glass would keep the caller waiting for hours, only to be warned.
  constexpr double longest_unsettled_time = 250;
  if (!mixing.settled) mixing.slowest_time = std::min(mixing.slowest_time, longest_unsettled_time);
  return mixing;
}

bool has_denser_phase(const GibbsModel& model, const SimulateOptions& options, const Mixing& mixing,
                      double intensity, const Reporter& report) {
  constexpr double most_points = 600, most_neighbours = 400;
  constexpr int sweeps = 60;
  if (!(model.crowded_intensity > 2 * intensity)) return false;
  GibbsModel crowded = model;
  crowded.intensity = std::min(model.crowded_intensity, 1e300);
  if (const double neighbours = typical_neighbours(crowded, options); neighbours > most_neighbours)
    crowded.intensity *= most_neighbours / neighbours;
  const Box window = pilot_window(options, crowded.intensity,
                                  std::min(5 * model.reach(), std::sqrt(most_points / crowded.intensity)));
  const auto chain = make_chain(crowded, window, options.sampler, ~options.seed - 1);
  chain->fill(crowded.intensity);
  const double expected = intensity * window.area() + 1;
  const double sparse = 2 * expected + 4 * std::sqrt(std::max(1.0, mixing.dispersion) * expected);
  const auto start = static_cast<double>(chain->points().size());
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    report("looking for a denser phase", static_cast<double>(sweep) / sweeps);
    const auto count = static_cast<double>(chain->points().size());
    if (count <= sparse) return false;
    if (count > 1.5 * start || (sweep >= sweeps / 6 && count > 0.8 * start)) break;
    chain->advance(proposals_per_point * count / window.area());
  }
  return true;
}

}  // namespace germgrain::detail
