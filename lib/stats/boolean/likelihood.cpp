#include "stats/boolean/likelihood.hpp"

#include <numeric>

namespace germgrain::detail {

double error_of_mean(std::span<const double> series) {
  const auto count = static_cast<double>(series.size());
  const auto length = static_cast<std::size_t>(std::ceil(std::sqrt(count) / 2));
  const double mean = std::accumulate(series.begin(), series.end(), 0.0) / count;
  double sum = 0;
  for (std::size_t start = 0; start + length <= series.size(); ++start) {
    const auto batch = series.subspan(start, length);
    sum += square(std::accumulate(batch.begin(), batch.end(), 0.0) / static_cast<double>(length) - mean);
  }
  const double rest = count - static_cast<double>(length);
  return std::sqrt(sum * static_cast<double>(length) / (rest * (rest + 1)));
}

Likelihood::Likelihood(Conditional& conditional, double reference, int draws)
    : conditional_(conditional), reference_(reference), counts_(conditional.count(reference, draws, true)) {
  const double visible = conditional.visible_measure();
  Range bracket{conditional.exposed() / visible, conditional.exposed() / visible};
  for (const auto& group : counts_)
    bracket.max += std::max_element(group.begin(), group.end(),
                                    [](GermCount a, GermCount b) { return a.pivotal < b.pivotal; })
                       ->pivotal /
                   visible;
  while (bracket.max - bracket.min > 1e-9 * bracket.max) {
    const double middle = (bracket.min + bracket.max) / 2;
    (slope(middle, moments(middle)) > 0 ? bracket.min : bracket.max) = middle;
  }
  maximum_ = bracket.min;

  std::vector<double> influence(static_cast<std::size_t>(draws));
  const Moments top = moments(maximum_, &influence);
  // Minus the second derivative in log(lambda). The floor only guards against the noise of very few draws.
  const double curvature = std::max(maximum_ * visible - top.covariance, 0.1 * maximum_ * visible);
  information_ = curvature / square(maximum_);
  monte_carlo_error_ = maximum_ * error_of_mean(influence) / curvature;
}

Likelihood::Moments Likelihood::moments(double intensity, std::vector<double>* influence) const {
  const double log_ratio = std::log(intensity / reference_);
  Moments sum;
  std::vector<double> weights;
  for (const auto& group : counts_) {
    double largest = group[0].all * log_ratio;
    for (const GermCount& count : group) largest = std::max(largest, count.all * log_ratio);
    weights.clear();
    double total = 0, all = 0, pivotal = 0, product = 0;
    for (const GermCount& count : group) {
      const double weight = weights.emplace_back(std::exp(count.all * log_ratio - largest));
      total += weight;
      all += weight * count.all;
      pivotal += weight * count.pivotal;
      product += weight * count.all * count.pivotal;
    }
    const double mean_weight = total / static_cast<double>(group.size());
    sum.pivotal += pivotal / total;
    sum.covariance += product / total - all * pivotal / square(total);
    sum.log_mean_weight += largest + std::log(mean_weight);
    for (std::size_t i = 0; influence != nullptr && i < group.size(); ++i)
      (*influence)[i] += weights[i] / mean_weight * (group[i].pivotal - pivotal / total);
  }
  return sum;
}

double Likelihood::slope(double intensity, const Moments& at) const {
  return conditional_.exposed() + at.pivotal - intensity * conditional_.visible_measure();
}

std::vector<LikelihoodPoint> Likelihood::curve() const {
  constexpr std::size_t side = 40;
  const double step = 4 / (maximum_ * std::sqrt(information_)) / side;
  const double not_free = conditional_.whole_measure() - conditional_.free_measure();
  std::vector<LikelihoodPoint> points(2 * side + 1);
  double previous_slope = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double intensity = maximum_ * std::exp(step * (static_cast<double>(i) - side));
    const Moments at = moments(intensity);
    points[i] = {
        intensity,
        i == 0 ? 0 : points[i - 1].log_likelihood + step * (previous_slope + slope(intensity, at)) / 2,
        conditional_.exposed() * std::log(intensity) - intensity * not_free + at.log_mean_weight};
    previous_slope = slope(intensity, at);
  }
  const LikelihoodPoint top = points[side];
  for (LikelihoodPoint& point : points) {
    point.log_likelihood -= top.log_likelihood;
    point.plain -= top.plain;
  }
  return points;
}

Range likelihood_interval(std::span<const LikelihoodPoint> curve) {
  constexpr double level = -1.9207;  // half the 95 % point of chi-squared with one degree of freedom
  Range interval{curve.front().intensity, curve.back().intensity};
  for (std::size_t i = 1; i < curve.size(); ++i) {
    const LikelihoodPoint &a = curve[i - 1], &b = curve[i];
    if ((a.log_likelihood < level) == (b.log_likelihood < level)) continue;
    (a.log_likelihood < level ? interval.min : interval.max) = std::lerp(
        a.intensity, b.intensity, (level - a.log_likelihood) / (b.log_likelihood - a.log_likelihood));
  }
  return interval;
}

// At the maximum, lambda V is the expected number of exposed and pivotal germs. Damped steps towards that
// converge far sooner than the paper's stochastic EM.
double pilot_intensity(Conditional& conditional, double start) {
  constexpr int rounds = 10, draws = 2;
  double intensity = std::max(start, conditional.exposed() / conditional.visible_measure());
  conditional.count(intensity, 4, false);
  for (int round = 0; round < rounds; ++round) {
    double needed = conditional.exposed();
    for (const auto& group : conditional.count(intensity, draws, true))
      for (const GermCount& count : group) needed += static_cast<double>(count.pivotal) / draws;
    const double ratio = needed / (intensity * conditional.visible_measure());
    intensity *= std::clamp(std::pow(ratio, 2.0 / (round + 3)), 0.7, 1.4);
  }
  return intensity;
}

}  // namespace germgrain::detail
