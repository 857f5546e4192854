// Blur closes small holes and noise lengthens the outline, so formulas for the ideal set are biased on a real
// mask. Here the mask's features are compared with those of simulated masks that went through the same. Each
// round simulates from the plausible models, regresses the features on the parameters, and takes the Gaussian
// likelihood of that regression to narrow the models for the next.
#include "stats/boolean/simulated_moments.hpp"

#include <fmt/core.h>

#include <Eigen/Cholesky>
#include <array>

#include "stats/boolean/model_test.hpp"

namespace germgrain::detail {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The models that are searched. A parameter that cannot be negative counts as zero where it is, which gives
/// discs, one radius and a clean outline a chance of their own.
class ModelSpace {
 public:
  enum Parameter {
    log_coverage,
    log_radius,
    log_sd,
    log_elongation,
    alignment,
    log_blur,
    noise,
    raggedness,
    count
  };
  using Place = Eigen::Array<double, count, 1>;
  static constexpr int terms = 9;
  static constexpr int grain_terms = 4;  ///< The first: coverage, size, spread and elongation.
  static constexpr double most_log_sd = 0.8, most_log_elongation = 2;
  /// In typical radii. More blur would erase the smaller grains, and more raggedness would pass a cluster off
  /// as one grain.
  static constexpr double most_blur = 0.3, most_raggedness = 0.02;

  explicit ModelSpace(const MaskBench& bench) : direction_(bench.own_meter.direction(bench.cleaned)) {
    const double cover = std::clamp(bench.own_meter.cover(bench.cleaned), 1e-5, 0.9999),
                 radius = bench.mask.radius;
    const double coverage = -std::log1p(-cover), blur = bench.mask.blur;
    const double grains = coverage * bench.window.count() / (std::numbers::pi * square(radius));
    const double doubt = std::min(2.0, 0.2 + 4 / std::sqrt(grains));
    low_ << std::log(coverage) - doubt, std::log(radius) - 1.2, -0.15, -0.6, -1, std::log(0.7 * blur), -0.2,
        -most_raggedness * radius / 2;
    high_ << std::log(coverage) + doubt, std::log(radius) + 0.7, most_log_sd, most_log_elongation, 0.98,
        std::log(std::max(1.5 * blur, most_blur * radius)), 0.6, most_raggedness * radius;
  }

  [[nodiscard]] bool contains(const Place& place) const { return (place >= low_ && place <= high_).all(); }

  [[nodiscard]] Place draw(Random& random) const {
    Place place;
    for (int i = 0; i < count; ++i) place[i] = random.uniform(low_[i], high_[i]);
    return place;
  }

  /// The radius among the parameters is that of the grain of mean area.
  [[nodiscard]] MaskModel model(const Place& place) const {
    const Place positive = place.max(0);
    MaskModel model{0,
                    std::exp(place[log_radius] - square(positive[log_sd])),
                    positive[log_sd],
                    std::nullopt,
                    std::exp(positive[log_elongation]),
                    positive[alignment],
                    direction_,
                    std::exp(place[log_blur]),
                    positive[noise],
                    positive[raggedness]};
    model.intensity = std::exp(place[log_coverage]) / model.mean_area();
    return model;
  }

  /// What the features are nearly linear in.
  [[nodiscard]] static Eigen::Matrix<double, terms, 1> terms_of(const Place& place) {
    const Place positive = place.max(0), squares = positive.square();
    const double anisotropy = positive[alignment] * positive[log_elongation];
    return {place[log_coverage],       place[log_radius], squares[log_sd],
            squares[log_elongation],   anisotropy,        square(anisotropy),
            std::exp(place[log_blur]), squares[noise],    squares[raggedness]};
  }

  [[nodiscard]] double direction() const { return direction_; }

 private:
  double direction_;
  Place low_, high_;
};

using Population = std::vector<ModelSpace::Place>;

/// The likelihood of the terms, with features that are Gaussian around a linear function of them.
class LinearLikelihood {
 public:
  LinearLikelihood(const MatrixXd& terms, const MatrixXd& features, const VectorXd& observed,
                   double area_ratio)
      : fit_(terms, features) {
    // No real mask is quite of the model. So no feature, and no contrast of features that vary together, is
    // trusted beyond these.
    constexpr double least_error = 0.006, own_share = 0.04;
    const auto masks = static_cast<double>(terms.rows());
    MatrixXd covariance = fit_.residuals.transpose() * fit_.residuals / (masks * area_ratio);
    covariance.diagonal() = (1 + own_share) * covariance.diagonal().array() + square(least_error);
    const Eigen::LLT<MatrixXd> solver(covariance);
    weights_ = solver.solve(fit_.slopes.transpose());
    const VectorXd gap = observed - fit_.mean;
    information_ = fit_.slopes * weights_;
    score_ = weights_.transpose() * gap;
    distance_ = gap.dot(solver.solve(gap));
  }

  [[nodiscard]] double chi_squared(const ModelSpace::Place& place) const {
    const Terms terms = ModelSpace::terms_of(place) - fit_.centre;
    return distance_ + terms.dot(information_.lazyProduct(terms) - 2 * score_);
  }

  /// For each row of features, its estimate of the grains' terms, with the others at their mean.
  [[nodiscard]] MatrixXd grain_estimates(const MatrixXd& features) const {
    constexpr int size = ModelSpace::grain_terms;
    const MatrixXd block = information_.topLeftCorner(size, size) + 1e-3 * MatrixXd::Identity(size, size);
    const MatrixXd scores = features * weights_.leftCols(size);
    return block.llt().solve(scores.transpose()).transpose();
  }

 private:
  using Terms = Eigen::Matrix<double, ModelSpace::terms, 1>;
  LinearFit fit_;
  MatrixXd weights_;
  Eigen::Matrix<double, ModelSpace::terms, ModelSpace::terms> information_;
  Terms score_;
  double distance_;
};

/// Moves the population to the law exp(-chi^2 / (2 temperature)), by differential evolution Metropolis (ter
/// Braak 2006). Returns its least chi^2.
double evolve(Population& population, const ModelSpace& space, const LinearLikelihood& likelihood,
              double temperature, Random& random) {
  constexpr int generations = 120;
  std::vector<double> values;
  for (const auto& place : population) values.push_back(likelihood.chi_squared(place));
  for (int generation = 0; generation < generations; ++generation) {
    for (std::size_t i = 0; i < population.size(); ++i) {
      const std::size_t first = random.below(population.size()), second = random.below(population.size());
      const ModelSpace::Place tried =
          population[i] + square(random.uniform()) * (population[first] - population[second]);
      if (!space.contains(tried)) continue;
      const double value = likelihood.chi_squared(tried);
      if (value - values[i] > 2 * temperature * random.exponential()) continue;
      population[i] = tried;
      values[i] = value;
    }
  }
  return *std::min_element(values.begin(), values.end());
}

/// The median of a quantity over the plausible models, with its spread.
struct Plausible {
  double median, deviation;
  Range interval;
};

template <class Quantity>
Plausible summarise(const Population& population, const ModelSpace& space, const Quantity& quantity) {
  std::vector<double> values;
  for (const auto& place : population) values.push_back(std::invoke(quantity, space.model(place)));
  const auto at = [&](double share) { return select_quantile(values, share); };
  return {at(0.5), (at(0.841) - at(0.159)) / 2, {at(0.025), at(0.975)}};
}

void describe(const Population& population, const ModelSpace& space, const MaskBench& bench, double area,
              Random& random, BooleanEstimate& result) {
  const auto of = [&](const auto& quantity) { return summarise(population, space, quantity); };
  const double unit = bench.mask.step, per_area = 1 / square(unit);
  const Plausible intensity = of(&MaskModel::intensity), radius = of(&MaskModel::mean_radius),
                  elongation = of(&MaskModel::elongation);
  MaskModel model{intensity.median,
                  of(&MaskModel::median_radius).median,
                  of(&MaskModel::log_sd).median,
                  std::nullopt,
                  elongation.median,
                  elongation.median > 1 ? of(&MaskModel::alignment).median : 0,
                  space.direction()};
  result.intensity = per_area * intensity.median;
  result.standard_error = per_area * intensity.deviation;
  result.information = 1 / square(result.standard_error);
  result.interval = {per_area * intensity.interval.min, per_area * intensity.interval.max};
  result.mean_radius = unit * radius.median;
  const double median = unit * model.median_radius, tail = std::exp(1.96 * model.log_sd);
  result.radius = {median / tail, median * tail};
  result.area_fraction_intensity = -per_area * std::log1p(-result.covered_share) / model.mean_area();
  result.grains = result.intensity * area;
  const double exposed = result.grains * bench.simulator.exposed_share(model, random);
  result.hidden = result.grains - exposed;
  result.law = {median,
                model.log_sd,
                model.elongation,
                {unit * radius.interval.min, unit * radius.interval.max},
                elongation.interval,
                model.alignment,
                wrap_angle(model.direction) * 180 / std::numbers::pi,
                exposed};
}

void warn_of_limits(const WorkingMask& working, const MaskPixels& mask, double misfit, double blur,
                    BooleanEstimate& result) {
  constexpr double few_grains = 25, least_radius = 2, most_cover = 0.95, most_misfit = 4;
  const GrainLaw& law = *result.law;
  const auto warn = [&](bool applies, std::string sentence) {
    if (applies) result.warnings.push_back(std::move(sentence));
  };
  warn(misfit > most_misfit,
       "No union of ellipses has such an outline, so the estimate is a rough one. Check the threshold and "
       "--invert.");
  warn(law.exposed < few_grains,
       "The mask shows too few grains to tell their sizes or to test the model. Use a larger field, or give "
       "--radius.");
  warn(law.median_radius < least_radius,
       "The grains are too small for these pixels, and may be noise. Use a finer image, or a cleaner mask.");
  warn(mask.covered_share() > most_cover,
       "The mask is nearly full, so the sizes of the grains are a guess. Check --invert, or give --radius.");
  warn(law.log_sd > 0.9 * ModelSpace::most_log_sd ||
           std::log(law.elongation) > 0.9 * ModelSpace::most_log_elongation,
       "The grains are as unequal or as long as the search allows, and may be more so. The intensity may "
       "then be too low.");
  warn(blur > 0.85 * ModelSpace::most_blur,
       "The outline is so smooth that small grains may have merged or vanished, so their number is less sure "
       "than the interval says.");
  warn(working.cropped, "The mask is huge for grains of this size, so only its middle was used.");
}

/// The rounds of one fit.
class MomentFit {
 public:
  MomentFit(WorkingMask working, std::uint64_t seed, const Reporter& report)
      : bench_(std::move(working), seed),
        space_(bench_),
        observed_(bench_.own_meter.features(bench_.cleaned, space_.direction())),
        seed_(seed),
        random_(seed),
        report_(report) {
    constexpr int models = 1000;
    for (int i = 0; i < models; ++i) population_.push_back(space_.draw(random_));
    for (const int kept : {0, 10, 20}) narrow(65, kept);
  }

  /// In typical radii.
  [[nodiscard]] double blur() const { return median(&MaskModel::blur) / bench_.mask.radius; }

  /// The last round, of `masks` simulations, also serves the test.
  [[nodiscard]] BooleanEstimate finish(const MaskPixels& mask, int masks) {
    narrow(masks / 3, 50);
    const ModelTest test(bench_, median(&MaskModel::intensity), median(&MaskModel::mean_radius));
    MatrixXd curves(masks, test.curves(bench_.meter, bench_.window).size());
    simulate(masks, masks / 2, [&](Eigen::Index row, const BitImage& grains) {
      curves.row(row) = test.curves(bench_.meter, grains);
    });
    const LinearLikelihood likelihood(terms_, features_, observed_, bench_.area_ratio);
    follow(likelihood, 1);

    BooleanEstimate result;
    result.estimator = BooleanEstimator::simulated_moments;
    result.exact = false;
    result.covered_share = mask.covered_share();
    test.judge(curves, likelihood.grain_estimates(features_.bottomRows(masks)),
               likelihood.grain_estimates(observed_.transpose()).transpose(), result);
    describe(population_, space_, bench_, mask.window().area(), random_, result);
    warn_of_limits(bench_.mask, mask, misfit_, blur(), result);
    return result;
  }

 private:
  static constexpr double widening =
      3;  ///< Of the variance of the simulated models, so that the slopes show.

  template <class Quantity>
  [[nodiscard]] double median(const Quantity& quantity) const {
    return summarise(population_, space_, quantity).median;
  }

  /// Adds rows for new masks to the last `kept` of the earlier ones.
  void simulate(int added, int kept, const std::function<void(Eigen::Index, const BitImage&)>& also = {}) {
    constexpr double usual_masks = 460;
    const auto extend = [&](MatrixXd& rows, Eigen::Index columns) {
      MatrixXd longer(kept + added, columns);
      if (kept > 0) longer.topRows(kept) = rows.bottomRows(kept);
      rows = std::move(longer);
    };
    extend(terms_, ModelSpace::terms);
    extend(features_, observed_.size());
    parallel_for(static_cast<std::size_t>(added), [&](std::size_t i) {
      report_("simulating", std::min(1.0, static_cast<double>(simulated_ + i) / usual_masks));
      const BitImage grains = bench_.meter.cleaned(
          bench_.simulator.draw(space_.model(population_[i]), Random(seed_, 1, simulated_ + i)));
      const auto row = static_cast<Eigen::Index>(i);
      terms_.row(kept + row) = ModelSpace::terms_of(population_[i]);
      features_.row(kept + row) = bench_.meter.features(grains, space_.direction());
      if (also) also(row, grains);
    });
    simulated_ += static_cast<std::size_t>(added);
  }

  void follow(const LinearLikelihood& likelihood, double temperature) {
    const double least = evolve(population_, space_, likelihood, widening * misfit_, random_);
    misfit_ = std::max(1.0, least / static_cast<double>(observed_.size()));
    evolve(population_, space_, likelihood, temperature * misfit_, random_);
  }

  void narrow(int added, int kept) {
    simulate(added, kept);
    follow(LinearLikelihood(terms_, features_, observed_, 1), widening);
  }

  MaskBench bench_;
  ModelSpace space_;
  VectorXd observed_;
  std::uint64_t seed_;
  Random random_;
  const Reporter& report_;
  Population population_;
  MatrixXd terms_, features_;  ///< A row for each simulated mask that still counts.
  std::size_t simulated_ = 0;
  double misfit_ = 1;  ///< chi^2 per feature. Above 1 the errors are widened to match.
};

}  // namespace

// An outline that is smooth over a fifth of the radius holds no finer detail, and the fit would hang on how
// it was smoothed. So it is read in pixels as large as its blur, which are cheap enough for more masks.
BooleanEstimate fit_by_simulation(const MaskPixels& mask, std::uint64_t seed, const Reporter& report) {
  constexpr double fine_radius = 9, coarse_radius = 3.5, smooth = 0.2;
  constexpr int fine_masks = 199, coarse_masks = 599;
  const double radius = typical_radius(mask);
  MomentFit fine(resample(mask, radius, fine_radius), seed, report);
  if (fine.blur() < smooth) return fine.finish(mask, fine_masks);
  return MomentFit(resample(mask, radius, coarse_radius), seed, report).finish(mask, coarse_masks);
}

}  // namespace germgrain::detail
