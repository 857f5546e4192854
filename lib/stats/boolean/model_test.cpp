#include "stats/boolean/model_test.hpp"

#include <fmt/core.h>

#include <Eigen/Cholesky>

#include "stats/envelope.hpp"

namespace germgrain::detail {
namespace {

constexpr double test_level = 0.05;

/// Up to a dozen, evenly to `longest`.
std::vector<int> distances_to(double longest, const BitImage& window) {
  constexpr int most = 12;
  const int last = std::max(1, std::min({static_cast<int>(std::ceil(longest)), BitImage::margin,
                                         std::min(window.width(), window.height()) / 4}));
  const int count = std::min(most, last);
  std::vector<int> distances;
  for (int i = 1; i <= count; ++i) distances.push_back((i * last + count / 2) / count);
  return distances;
}

/// A third of a grain in the window.
double trace_of(const WorkingMask& mask, const BitImage& window) {
  return std::min(0.05, square(mask.radius) / std::max(1.0, window.count()));
}

}  // namespace

LinearFit::LinearFit(const Eigen::MatrixXd& inputs, const Eigen::MatrixXd& outputs)
    : centre(inputs.colwise().mean()), mean(outputs.colwise().mean()) {
  const Eigen::MatrixXd centred = inputs.rowwise() - centre.transpose();
  Eigen::MatrixXd normal = centred.transpose() * centred;
  normal.diagonal().array() += 1e-4;  // an input may be constant
  const Eigen::MatrixXd solver = normal.llt().solve(centred.transpose());
  slopes = solver * outputs;
  residuals = (outputs.rowwise() - mean.transpose()) - centred * slopes;
  for (Eigen::Index row = 0; row < inputs.rows(); ++row)
    residuals.row(row) /=
        std::max(0.3, 1 - 1 / static_cast<double>(inputs.rows()) - centred.row(row).dot(solver.col(row)));
}

Eigen::VectorXd LinearFit::operator()(const Eigen::VectorXd& input) const {
  return mean + slopes.transpose() * (input - centre);
}

MaskBench::MaskBench(WorkingMask working, std::uint64_t seed)
    : mask(std::move(working)),
      window(mask.simulated_window()),
      area_ratio(std::max(1.0, mask.valid.count() / std::max(1.0, window.count()))),
      own_meter(mask.valid, mask.radius, trace_of(mask, window)),
      meter(window, mask.radius, trace_of(mask, window)),
      simulator(window.width(), window.height(), mask.radius, seed),
      cleaned(own_meter.cleaned(mask.grains)) {}

// The contact distribution is followed until exp(-4) of the vacant set is left.
ModelTest::ModelTest(const MaskBench& bench, double intensity, double radius)
    : bench_(bench),
      contact_distances_(distances_to(std::sqrt(square(radius) + 4 / (std::numbers::pi * intensity)) - radius,
                                      bench.window)),
      lags_(distances_to(5 * bench.mask.radius, bench.window)) {}

// The arcsine evens out the spread of a share.
Eigen::VectorXd ModelTest::curves(const MaskMeter& meter, const BitImage& grains) const {
  Eigen::VectorXd both(contact_distances_.size() + lags_.size());
  both << meter.contact(grains, contact_distances_).array().sqrt().asin().matrix(),
      meter.correlation(grains, lags_);
  return both;
}

void ModelTest::judge(const Eigen::MatrixXd& simulated, const Eigen::MatrixXd& estimates,
                      const Eigen::VectorXd& own_estimates, BooleanEstimate& result) const {
  constexpr double negligible = 0.003;  // what pixels and blur do to a curve; a huge mask would show it
  const LinearFit fit(estimates, simulated);
  const Eigen::VectorXd observed = curves(bench_.own_meter, bench_.cleaned), expected = fit(own_estimates);
  const Eigen::ArrayXd variance = fit.residuals.array().square().colwise().mean();
  const Eigen::ArrayXd spread = (variance / bench_.area_ratio + square(negligible)).sqrt();
  const Eigen::ArrayXd gain = spread / (variance.sqrt() + 1e-12), deviation = observed - expected;
  std::vector<std::vector<double>> residuals;
  for (Eigen::Index row = 0; row < simulated.rows(); ++row) {
    const Eigen::ArrayXd scaled = gain * fit.residuals.row(row).transpose().array();
    residuals.emplace_back(scaled.begin(), scaled.end());
  }
  const GlobalEnvelope envelope =
      global_envelope({deviation.data(), residuals[0].size()}, residuals, test_level);
  result.p_value = envelope.p_value;
  result.fits = envelope.p_value > test_level;

  const auto contacts = std::ssize(contact_distances_);
  const double cover = bench_.own_meter.cover(bench_.cleaned);
  for (Eigen::Index i = 0; i < observed.size(); ++i) {
    const auto shown = [&](double value) {
      return i < contacts ? square(std::sin(std::clamp(value, 0.0, std::numbers::pi / 2)))
                          : cover * (cover + value * (1 - cover));
    };
    const double distance = i < contacts ? contact_distances_[i] : lags_[i - contacts];
    const Range& band = envelope.band[i];
    (i < contacts ? result.contact : result.covariance)
        .push_back({distance * bench_.mask.step,
                    shown(observed[i]),
                    shown(expected[i]),
                    {shown(expected[i] + band.min), shown(expected[i] + band.max)}});
  }
  if (result.fits) return;
  Eigen::Index worst = 0;
  (deviation / spread).abs().maxCoeff(&worst);
  const bool clustered = (worst < contacts) == (deviation[worst] < 0);
  result.warnings.push_back(fmt::format(
      "The Boolean model does not fit (p = {:.3g}): the {} is {} than simulations of the fit allow, as where "
      "grains {}. "
      "The estimate may be far off, and its interval does not hold.",
      result.p_value, worst < contacts ? "contact distribution" : "covariance",
      deviation[worst] < 0 ? "lower" : "higher",
      clustered ? "cluster or their density varies" : "keep apart or have another size or shape"));
}

void test_known_discs(const MaskPixels& mask, double step, std::uint64_t seed, const Reporter& report,
                      BooleanEstimate& result) {
  constexpr int draws = 99;
  constexpr double standard_radius = 5;  // the curves need less detail than a fit
  WorkingMask working = resample(mask, result.mean_radius / step, standard_radius);
  working.step *= step;
  const MaskBench bench(std::move(working), seed);
  const double unit = bench.mask.step;
  MaskModel model;
  model.uniform_radius = {result.radius.min / unit, result.radius.max / unit};
  model.intensity = result.area_fraction_intensity * square(unit);
  model.blur = std::hypot(bench.mask.blur, result.tolerance / unit);
  const ModelTest test(bench, model.intensity, bench.mask.radius);
  const auto coverage = [](const MaskMeter& meter, const BitImage& grains) {
    return Eigen::VectorXd::Constant(1, std::asin(std::sqrt(meter.cover(grains))));
  };
  Eigen::MatrixXd simulated(draws, test.curves(bench.meter, bench.window).size()), estimates(draws, 1);
  parallel_for(draws, [&](std::size_t draw) {
    report("testing", static_cast<double>(draw) / draws);
    const BitImage grains =
        bench.meter.cleaned(bench.simulator.draw(model, Random(seed, ~std::uint64_t{1}, draw)));
    simulated.row(static_cast<Eigen::Index>(draw)) = test.curves(bench.meter, grains);
    estimates.row(static_cast<Eigen::Index>(draw)) = coverage(bench.meter, grains);
  });
  test.judge(simulated, estimates, coverage(bench.own_meter, bench.cleaned), result);
}

}  // namespace germgrain::detail
