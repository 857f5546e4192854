#pragma once

#include "stats/boolean/mask_meter.hpp"
#include "stats/boolean/mask_simulator.hpp"

namespace germgrain::detail {

/// A mask, and what it takes to simulate and measure others like it.
struct MaskBench {
  MaskBench(WorkingMask working, std::uint64_t seed);

  WorkingMask mask;
  BitImage window;    ///< Of the simulated masks.
  double area_ratio;  ///< The mask's area over that window's.
  MaskMeter own_meter, meter;
  MaskSimulator simulator;
  BitImage cleaned;
};

/// The global envelope test of the contact distribution and the covariance.
///
/// A fit draws the model towards the mask, which would blunt the test. Fitting each simulated mask anew
/// would cure that, and to first order so does this: the curves are regressed on each mask's own estimates,
/// and the residuals are compared.
class ModelTest {
 public:
  /// The distances follow from a model of about this intensity and mean radius, in working pixels.
  ModelTest(const MaskBench& bench, double intensity, double radius);

  [[nodiscard]] Eigen::VectorXd curves(const MaskMeter& meter, const BitImage& grains) const;

  /// `simulated` and `estimates` have a row for each simulated mask. Sets the p-value, the verdict and the
  /// curves of `result`, and warns of a misfit.
  void judge(const Eigen::MatrixXd& simulated, const Eigen::MatrixXd& estimates,
             const Eigen::VectorXd& own_estimates, BooleanEstimate& result) const;

 private:
  const MaskBench& bench_;
  std::vector<int> contact_distances_, lags_;
};

/// Tests the discs that the likelihood was given. `step` is the side of the mask's pixels in their unit.
void test_known_discs(const MaskPixels& mask, double step, std::uint64_t seed, const Reporter& report,
                      BooleanEstimate& result);

/// Least squares with an intercept: `outputs` is about `mean + (inputs - centre) * slopes`, row by row.
struct LinearFit {
  LinearFit(const Eigen::MatrixXd& inputs, const Eigen::MatrixXd& outputs);
  [[nodiscard]] Eigen::VectorXd operator()(const Eigen::VectorXd& input) const;

  Eigen::VectorXd centre, mean;
  Eigen::MatrixXd slopes;
  Eigen::MatrixXd residuals;  ///< Each as if its row had been left out of the fit.
};

}  // namespace germgrain::detail
