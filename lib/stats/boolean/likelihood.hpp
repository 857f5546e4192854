#pragma once

#include <span>
#include <vector>

#include "stats/boolean/conditional.hpp"

namespace germgrain::detail {

/// The standard error of the mean of a series that may be correlated, by batch means.
[[nodiscard]] double error_of_mean(std::span<const double> series);

/// The likelihood of the intensity, from draws at one reference intensity kappa.
///
/// With b exposed germs, V the visible measure and P(g) the chance that group g is covered,
///
///   log L = b log(lambda) - lambda V + sum of log P(g).
///
/// Equation 8 estimates each P(g) by weighing a draw of n germs with (lambda / kappa)^n. Its slope in
/// log(lambda) is the weighted mean of n, less lambda times the group's measure. The germs that are not
/// pivotal have just that mean (Mecke's formula), so the pivotal ones alone give the same slope with far less
/// noise.
class Likelihood {
 public:
  Likelihood(Conditional& conditional, double reference, int draws);

  [[nodiscard]] double maximum() const { return maximum_; }
  [[nodiscard]] double information() const { return information_; }
  [[nodiscard]] double monte_carlo_error() const { return monte_carlo_error_; }

  /// Over four standard errors on either side of the maximum.
  [[nodiscard]] std::vector<LikelihoodPoint> curve() const;

 private:
  struct Moments {
    double pivotal = 0, covariance = 0, log_mean_weight = 0;
  };
  /// Summed over the groups. `influence` gets each draw's share in the error of `pivotal`.
  [[nodiscard]] Moments moments(double intensity, std::vector<double>* influence = nullptr) const;
  [[nodiscard]] double slope(double intensity, const Moments& at) const;

  const Conditional& conditional_;
  double reference_;
  GermCounts counts_;
  double maximum_ = 0, information_ = 0, monte_carlo_error_ = 0;
};

/// Where the curve lies within 1.92 of its top.
[[nodiscard]] Range likelihood_interval(std::span<const LikelihoodPoint> curve);

/// A rough maximum from a short run of the chains, which also takes them to equilibrium.
[[nodiscard]] double pilot_intensity(Conditional& conditional, double start);

}  // namespace germgrain::detail
