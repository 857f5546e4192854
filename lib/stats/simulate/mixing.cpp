#include "stats/simulate/mixing.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "stats/simulate/chain.hpp"
#include "stats/simulate/limits.hpp"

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

constexpr double proposals_per_point = 6, pilot_points = 200;
constexpr double reaches_across = 5;  // so that the pilot is not all edge

double density_for(double count, const Box& window) {
  constexpr double fewest_points = 4;
  return proposals_per_point * std::max(count, fewest_points) / window.area();
}

/// A corner of the window that holds the pilot's points, and is `least_side` across if it can.
Box pilot_window(const Box& whole, double intensity, double least_side) {
  const double area = pilot_points / intensity, side = std::max(std::sqrt(area), least_side);
  return {whole.x0, whole.y0, whole.x0 + std::min(whole.width(), std::max(side, area / whole.height())),
          whole.y0 + std::min(whole.height(), std::max(side, area / whole.width()))};
}

/// The long wave sees points drift across the window, and the short one sees them leave their places.
std::array<double, 4> observe(const Chain& chain, const Box& window, double wavelength) {
  std::array<double, 4> sums{0, chain.energy(), 0, 0};
  for (const Point& point : chain.centres()) {
    sums[0] += 1;
    sums[2] += (point.x - window.x0) / window.width() + (point.y - window.y0) / window.height() - 1;
    sums[3] += std::cos(2 * std::numbers::pi * point.x / wavelength);
  }
  return sums;
}

double births_among(const std::vector<MoveAcceptance>& moves) {
  const auto move = std::ranges::find_if(
      moves, [](const MoveAcceptance& tally) { return tally.name.find("birth") != std::string::npos; });
  return static_cast<double>(move != moves.end() ? move->accepted : moves.front().accepted);
}

Mixing run_pilot(Chain& chain, const Box& window, double proposal_cost, const Reporter& report) {
  constexpr double times_needed = 100;
  constexpr std::size_t longest_round = 1 << 14;
  const double budget = 4e7 / proposal_cost;
  Mixing mixing;
  double spent = 0, turnover = 0;
  const auto sweep = [&] {
    report("measuring the chain", std::min(1.0, spent / budget));
    turnover += births_among(chain.advance(mixing.sweep_density));
    spent += mixing.sweep_density * window.area();
  };
  // The size of a sweep follows the count only while the window fills.
  for (int i = 0; i < 24 && spent < budget / 2; ++i) {
    mixing.sweep_density = density_for(chain.count(), window);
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
      const auto values = observe(chain, window, std::sqrt(proposals_per_point / mixing.sweep_density));
      for (std::size_t k = 0; k < values.size(); ++k) series[k].push_back(values[k]);
    }
    mixing.slowest_time = mixing.count_time = autocorrelation_time(series[0]);
    for (const auto& values : series)
      mixing.slowest_time = std::max(mixing.slowest_time, autocorrelation_time(values));
    // A jammed pattern, in which no point is ever born or dies, shows no correlation in its count.
    const double mean = mean_of(series[0]), lifetimes = mean > 0 ? turnover / mean : times_needed;
    const double times = std::min(static_cast<double>(length) / mixing.slowest_time, 4 * lifetimes);
    mixing.dispersion = mean > 0 ? autocovariance(series[0], mean, 0) / mean : 1;
    mixing.intensity = mean / window.area();
    mixing.settled = times >= times_needed / 5;
    if (times >= times_needed || 2 * spent > budget || length >= longest_round) break;
  }
  // A glass would keep the caller waiting for hours, only to be warned.
  constexpr double longest_unsettled_time = 250;
  if (!mixing.settled) mixing.slowest_time = std::min(mixing.slowest_time, longest_unsettled_time);
  return mixing;
}

/// Fills the window, far enough to tell where the points lie.
void fill_window(Chain& chain, const ChainSource& source, const Reporter& report) {
  constexpr int fewest_sweeps = 6, most_sweeps = 40;
  constexpr double slowest_growth = 1.05;
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    report("filling the window", static_cast<double>(sweep) / most_sweeps);
    const double before = chain.count();
    check_memory(before, 1);
    check_neighbours(typical_neighbours(before / source.window.area(), source.reach, source.window));
    chain.advance(density_for(before, source.window));
    if (sweep >= fewest_sweeps && chain.count() <= slowest_growth * before) break;
  }
}

/// The smallest and the largest of some squares that each hold the pilot's points.
std::vector<Box> densest_and_sparsest(const std::vector<Point>& points, const ChainSource& source) {
  constexpr std::size_t squares = 24;
  const Box& whole = source.window;
  if (static_cast<double>(points.size()) < 3 * pilot_points) return {whole};
  std::vector<std::pair<double, Box>> found;
  std::vector<double> distances(points.size());
  for (std::size_t square = 0; square < squares; ++square) {
    const Point& centre = points[(2 * square + 1) * points.size() / (2 * squares)];
    std::ranges::transform(points, distances.begin(), [&](const Point& point) {
      return std::max(std::abs(point.x - centre.x), std::abs(point.y - centre.y));
    });
    const auto last = distances.begin() + static_cast<std::ptrdiff_t>(pilot_points);
    std::ranges::nth_element(distances, last);
    const double half = std::max(*last, reaches_across * source.reach / 2);
    found.emplace_back(*last, Box{std::max(whole.x0, centre.x - half), std::max(whole.y0, centre.y - half),
                                  std::min(whole.x1, centre.x + half), std::min(whole.y1, centre.y + half)});
  }
  const auto ends = std::ranges::minmax_element(found, {}, &std::pair<double, Box>::first);
  return {ends.min->second, ends.max->second};
}

/// A triangular lattice of just under this intensity.
void fill_lattice(Chain& chain, const Box& window, double intensity) {
  const double step = 1.001 * std::sqrt(2 / (std::numbers::sqrt3 * intensity)),
               rise = step * std::numbers::sqrt3 / 2;
  for (int row = 0; row * rise < window.height(); ++row)
    for (double column = row % 2 == 0 ? 0 : 0.5; column * step < window.width(); ++column)
      chain.insert({window.x0 + column * step, window.y0 + row * rise});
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

Mixing measure_mixing(const ChainSource& source, std::uint64_t seed, const Reporter& report) {
  if (source.homogeneous) {
    const Box window = pilot_window(source.window, source.intensity, reaches_across * source.reach);
    return run_pilot(*source.make({window, source.intensity, ~seed}), window, source.proposal_cost, report);
  }
  const auto whole = source.make({source.window, source.intensity, ~seed - 2});
  fill_window(*whole, source, report);
  Mixing mixing;
  mixing.sweep_density = density_for(whole->count(), source.window);
  mixing.intensity = whole->count() / source.window.area();
  mixing.dispersion = 0;
  for (const Box& window : densest_and_sparsest(whole->centres(), source)) {
    const auto chain = source.make({window, source.intensity, ~seed});
    const Mixing part = run_pilot(*chain, window, source.proposal_cost, report);
    // So many sweeps of the whole window give this part the proposals of one sweep of its own.
    const double sweeps =
        chain->beta() > 0 ? part.sweep_density / mixing.sweep_density * (whole->beta() / chain->beta()) : 1;
    mixing.count_time = std::max(mixing.count_time, part.count_time * sweeps);
    mixing.slowest_time = std::max(mixing.slowest_time, part.slowest_time * sweeps);
    mixing.dispersion = std::max(mixing.dispersion, part.dispersion);
    mixing.settled = mixing.settled && part.settled;
  }
  return mixing;
}

bool has_denser_phase(const GibbsModel& model, const Box& whole, const SimulateOptions& options,
                      double intensity, double dispersion, const Reporter& report) {
  constexpr double most_points = 600, most_neighbours = 400;
  constexpr int sweeps = 60;
  if (!(model.crowded_intensity > 2 * intensity)) return false;
  double crowded = std::min(model.crowded_intensity, 1e300);
  if (const double neighbours = typical_neighbours(crowded, model.reach(), whole);
      neighbours > most_neighbours)
    crowded *= most_neighbours / neighbours;
  const Box window = pilot_window(whole, crowded,
                                  std::min(reaches_across * model.reach(), std::sqrt(most_points / crowded)));
  const Activity uniform{Domain(whole)};
  const PointReceiver nobody;
  const auto chain =
      gibbs_chains(model, options.sampler, uniform, {}, nobody).make({window, crowded, ~options.seed - 1});
  fill_lattice(*chain, window, crowded);
  const double expected = intensity * window.area() + 1;
  const double sparse = 2 * expected + 4 * std::sqrt(std::max(1.0, dispersion) * expected);
  const double start = chain->count();
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    report("looking for a denser phase", static_cast<double>(sweep) / sweeps);
    const double count = chain->count();
    if (count <= sparse) return false;
    if (count > 1.5 * start || (sweep >= sweeps / 6 && count > 0.8 * start)) break;
    chain->advance(proposals_per_point * count / window.area());
  }
  return true;
}

}  // namespace germgrain::detail
