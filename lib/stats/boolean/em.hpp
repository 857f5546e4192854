#pragma once

#include <cstdint>
#include <vector>

#include "stats/boolean/likelihood.hpp"

// The EM estimators. An EM step takes the expected number of all germs over the whole measure (equation 9).
namespace germgrain::detail {

struct EmResult {
  double intensity = 0, monte_carlo_error = 0;
  std::vector<double> iterates;
  std::vector<Range> bounds;
};

/// `likelihood` tells how fast EM converges, from which follow the burn-in, the gains and the error.
[[nodiscard]] EmResult run_em(BooleanMethod method, Conditional& conditional, const Likelihood& likelihood,
                              double start, int draws, const Reporter& report);

/// The step of stochastic EM as a function that never falls as the intensity rises.
///
/// A group's count has the law q(n) lambda^n up to a factor, so its quantiles rise with lambda. One uniform
/// number per group and time therefore couples all intensities. q is tabulated from draws at one intensity.
class MonotoneStep {
 public:
  MonotoneStep(Conditional& conditional, double reference, int draws);

  [[nodiscard]] double operator()(double intensity, Random random) const;

  /// A draw from the stationary law of the steps, by coupling from the past. `bounds` gets the lower and the
  /// upper process. The step that ends at time -t takes the stream (seed, t).
  [[nodiscard]] double stationary(std::uint64_t seed, std::vector<Range>& bounds) const;

  /// The standard error of one step's mean, that comes from the tables.
  [[nodiscard]] double table_error() const { return table_error_; }

 private:
  struct Table {
    int least = 0;
    std::vector<double> log_frequency;  ///< Of `least` germs, one more, and so on.
  };

  const Conditional& conditional_;
  double reference_, table_error_ = 0;
  Range limits_;
  std::vector<Table> tables_;
};

}  // namespace germgrain::detail
