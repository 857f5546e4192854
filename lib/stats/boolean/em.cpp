#include "stats/boolean/em.hpp"

#include <limits>
#include <numeric>

#include "germgrain/error.hpp"

namespace germgrain::detail {
namespace {

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The index at which the sum of exp(log_weights) passes a share of its total.
double quantile(std::vector<double>& log_weights, double share) {
  const double largest = *std::max_element(log_weights.begin(), log_weights.end());
  double sum = 0;
  for (double& weight : log_weights) weight = sum += std::exp(weight - largest);
  return static_cast<double>(std::lower_bound(log_weights.begin(), log_weights.end(), share * sum) -
                             log_weights.begin());
}

double poisson_quantile(double mean, double share) {
  if (mean <= 0) return 0;
  const double spread = 9 * std::sqrt(mean) + 9, least = std::max(0.0, std::floor(mean - spread));
  std::vector<double> log_weights(static_cast<std::size_t>(mean + spread - least));
  for (std::size_t i = 1; i < log_weights.size(); ++i)
    log_weights[i] = log_weights[i - 1] + std::log(mean / (least + static_cast<double>(i)));
  return least + quantile(log_weights, share);
}

/// Equation 9 with the mean of so many draws.
double em_step(Conditional& conditional, double intensity, int draws) {
  auto hidden =
      static_cast<double>(conditional.stream().poisson(intensity * conditional.free_measure() * draws));
  for (const auto& group : conditional.count(intensity, draws, false))
    for (const GermCount& count : group) hidden += count.all;
  return (conditional.exposed() + hidden / draws) / conditional.whole_measure();
}

/// The mean over independent runs, each started in equilibrium and continued as in the paper's section 5.
EmResult run_perfect(Conditional& conditional, double reference, double speed, int draws,
                     const Reporter& report) {
  constexpr std::size_t runs = 25;
  constexpr std::uint64_t forward = 100;
  const MonotoneStep step(conditional, reference, draws);
  const std::uint64_t seed = conditional.stream().bits();
  std::vector<EmResult> results(runs);
  parallel_for(runs, [&](std::size_t run) {
    report("perfect stochastic EM", static_cast<double>(run) / runs);
    std::vector<double>& iterates = results[run].iterates;
    iterates.push_back(step.stationary(seed + run, results[run].bounds));
    for (std::uint64_t time = 0; time < forward; ++time)
      iterates.push_back(step(iterates.back(), Random(seed + run, time, 1)));
  });
  std::vector<double> means;
  for (const EmResult& result : results) means.push_back(mean_of(result.iterates));
  results[0].intensity = mean_of(means);
  results[0].monte_carlo_error = std::hypot(error_of_mean(means), step.table_error() / speed);
  return results[0];
}

}  // namespace

MonotoneStep::MonotoneStep(Conditional& conditional, double reference, int draws)
    : conditional_(conditional), reference_(reference) {
  const double whole = conditional.whole_measure();
  // As in the paper, the upper limit is only so far out that the chain would never pass it.
  limits_ = {conditional.exposed() / whole, 2 * reference + 20 / whole};
  std::vector<double> totals(static_cast<std::size_t>(draws));
  for (const auto& group : conditional.count(reference, draws, false)) {
    const auto extremes = std::minmax_element(group.begin(), group.end(),
                                              [](GermCount a, GermCount b) { return a.all < b.all; });
    Table& table = tables_.emplace_back();
    table.least = extremes.first->all;
    table.log_frequency.resize(static_cast<std::size_t>(extremes.second->all - table.least) + 1);
    for (std::size_t i = 0; i < group.size(); ++i) {
      ++table.log_frequency[static_cast<std::size_t>(group[i].all - table.least)];
      totals[i] += group[i].all;
    }
    for (double& frequency : table.log_frequency) frequency = std::log(frequency);
  }
  table_error_ = error_of_mean(totals) / whole;
}

double MonotoneStep::operator()(double intensity, Random random) const {
  const double log_ratio = std::log(intensity / reference_);
  double germs =
      conditional_.exposed() + poisson_quantile(intensity * conditional_.free_measure(), random.uniform());
  std::vector<double> tilted;
  for (const Table& table : tables_) {
    tilted = table.log_frequency;
    for (std::size_t i = 0; i < tilted.size(); ++i) tilted[i] += static_cast<double>(i) * log_ratio;
    germs += table.least + quantile(tilted, random.uniform());
  }
  return std::min(limits_.max, germs / conditional_.whole_measure());
}

double MonotoneStep::stationary(std::uint64_t seed, std::vector<Range>& bounds) const {
  constexpr std::uint64_t longest = 1 << 16;
  for (std::uint64_t span = 2; span <= longest; span *= 2) {
    bounds.assign(1, limits_);
    for (std::uint64_t time = span; time-- > 0;) {
      const Range last = bounds.back();
      const double lower = (*this)(last.min, Random(seed, time));
      bounds.push_back({lower, last.min == last.max ? lower : (*this)(last.max, Random(seed, time))});
    }
    if (bounds.back().min == bounds.back().max) return bounds.back().min;
  }
  throw InputError(
      "perfect stochastic EM does not coalesce, since nearly all grains are hidden; use the method mle");
}

EmResult run_em(BooleanMethod method, Conditional& conditional, const Likelihood& likelihood, double start,
                int draws, const Reporter& report) {
  // The share of its distance to the maximum that an EM step removes: observed over complete information.
  const double speed =
      std::clamp(likelihood.information() * likelihood.maximum() / conditional.whole_measure(), 0.01, 1.0);
  if (method == BooleanMethod::perfect_stem)
    return run_perfect(conditional, likelihood.maximum(), speed, draws, report);

  const int per_step = method == BooleanMethod::mcem ? 10 : 1;
  const int burn_in = static_cast<int>(std::ceil(6 / speed)), steps = std::max(20, draws / per_step);
  EmResult result;
  result.iterates.push_back(start);
  std::vector<double> noise;
  for (int step = -burn_in; step < steps; ++step) {
    report("EM", static_cast<double>(step + burn_in) / (steps + burn_in));
    const double now = result.iterates.back(), next = em_step(conditional, now, per_step);
    // These gains make the last iterate as good as the mean of all.
    const double gain = method == BooleanMethod::saem && step >= 0 ? 1 / (1 + speed * step) : 1;
    result.iterates.push_back(std::lerp(now, next, gain));
    if (step >= 0) noise.push_back(next - (1 - speed) * now);
  }
  result.intensity = method == BooleanMethod::saem ? result.iterates.back()
                                                   : mean_of(std::span(result.iterates).last(noise.size()));
  result.monte_carlo_error = error_of_mean(noise) / speed;
  return result;
}

}  // namespace germgrain::detail
