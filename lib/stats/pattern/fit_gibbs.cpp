#include <fmt/core.h>

#include <array>
#include <numbers>

#include "germgrain/error.hpp"
#include "germgrain/pattern.hpp"
#include "stats/pattern/checks.hpp"
#include "stats/pattern/logistic.hpp"
#include "stats/simulate/domain_shape.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace detail {
namespace {

constexpr std::size_t fewest_inner_points = 5;

const char* name_of(GibbsFamily family) {
  constexpr std::array names{"poisson", "strauss", "hardcore", "strauss-hard", "geyer", "area-interaction"};
  return names.at(static_cast<std::size_t>(family));
}

void check_model(const GibbsFitOptions& model) {
  const auto check = [&](const char* name, const std::optional<double>& value, bool belongs) {
    if (value && !belongs)
      throw OptionError(fmt::format("{} has no {}; leave it out", name_of(model.model), name));
    if (value && !(*value > 0 && std::isfinite(*value)))
      throw OptionError(
          fmt::format("{} is {}; give a positive number, or leave it out to have it found", name, *value));
  };
  check("range", model.range, model.model != GibbsFamily::poisson);
  check("hardcore", model.hardcore, model.model == GibbsFamily::strauss_hard);
  check("saturation", model.saturation, model.model == GibbsFamily::geyer);
}

GibbsFit::Parameter estimated(const char* name, double logarithm, double variance) {
  const double value = std::exp(logarithm), error = std::sqrt(variance), factor = std::exp(1.96 * error);
  return {name, value, value * error, Range{value / factor, value * factor}};
}

struct Trial {
  InteractionForm form;
  Eigen::Vector2d theta;
  double log_likelihood;
};

/// The variance that the doubt about the range adds to theta: the trials' squared distances from the best,
/// weighed by their likelihoods (Buckland, Burnham and Augustin 1997).
Eigen::Vector2d spread_about(const Trial& best, const std::vector<Trial>& trials) {
  constexpr double pair_counts = 2;  // the likelihood takes each pair from both of its points
  constexpr double farthest = 2;     // a trial in which no points interact runs off to infinity
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();
  double total = 0;
  for (const Trial& trial : trials) {
    const double weight = std::exp((trial.log_likelihood - best.log_likelihood) / pair_counts);
    sum += weight * (trial.theta - best.theta).cwiseAbs().cwiseMin(farthest).cwiseAbs2();
    total += weight;
  }
  return sum / total;
}

class GibbsFitter {
 public:
  GibbsFitter(const Pattern& pattern, const GibbsFitOptions& model, const RunOptions& options)
      : pattern_(pattern),
        model_(model),
        seed_(options.seed),
        report_(options),
        count_(static_cast<double>(pattern.points.size())),
        spacing_(std::sqrt(pattern.domain.area() / count_)),
        form_{model.model, model.range.value_or(0), 0, model.saturation.value_or(0)},
        index_(pattern.points, pattern.domain.bounds(), std::max(spacing_, form_.reach())) {}

  GibbsFit run() {
    fit_.model = name_of(form_.family);
    if (form_.family == GibbsFamily::poisson) {
      fit_.parameters = {estimated("intensity", std::log(count_ / pattern_.domain.area()), 1 / count_)};
      fit_.process = PoissonProcess{fit_.parameters[0].value};
      return fit_;
    }
    if (form_.family == GibbsFamily::hardcore)
      form_.range = form_.hardcore = hard_core(model_.range, "range");
    if (form_.family == GibbsFamily::strauss_hard) form_.hardcore = hard_core(model_.hardcore, "hardcore");
    if (form_.family == GibbsFamily::strauss_hard && model_.range && form_.range <= form_.hardcore)
      throw OptionError(
          fmt::format("range is {}, within the hard core of {:.4g}; give a longer one, or fit hardcore",
                      form_.range, form_.hardcore));
    check_cost();
    if (form_.range == 0 || (form_.family == GibbsFamily::geyer && !model_.saturation)) profile();
    estimate();
    describe();
    return fit_;
  }

 private:
  /// Unless it is given, a little under the least distance, as spatstat takes it.
  [[nodiscard]] double hard_core(const std::optional<double>& given, const char* option) const {
    const double least = std::ranges::min(index_.nearest(2 * (pattern_.domain.bounds().width() + spacing_)));
    if (given && least < *given)
      throw InputError(fmt::format(
          "{}: two points are {:.6g} apart, within the hard core of {}; give a smaller --{}, or leave it out",
          pattern_.name, least, *given, option));
    return given.value_or(least * count_ / (count_ + 1));
  }

  /// The variance takes the statistic once for each neighbour of each dummy point.
  void check_cost() const {
    const double neighbours = 2 * index_.pairs_within(std::max(spacing_, form_.reach())) / count_;
    const double seconds_per_statistic =
        form_.family == GibbsFamily::area_interaction ? 2e-8 * square(neighbours) : 3e-9 * neighbours;
    check_duration(seconds_per_statistic * (dummy_count() + 5 * count_ * neighbours),
                   "give a shorter --range");
  }

  /// Enough that their randomness is a small part of the standard error, within the memory at hand.
  [[nodiscard]] double dummy_count() const {
    return std::max(4 * count_, std::clamp(100 * count_, 4e4, 4e6));
  }

  [[nodiscard]] Quadrature places(const Box& box, double border, double dummies) const {
    Quadrature quadrature(index_, pattern_.domain, box, border, dummies, seed_);
    if (quadrature.data.size() < fewest_inner_points || quadrature.dummies.size() < fewest_inner_points)
      throw InputError(
          fmt::format("{}: too few points for a fit: {} lie at least {:.4g} from the window's edge; give a "
                      "shorter --range, or take a larger field",
                      pattern_.name, quadrature.data.size(), border));
    return quadrature;
  }

  /// A square about one of the points that holds so many of them, or the whole window.
  [[nodiscard]] Box part_holding(double points) const {
    const Box& bounds = pattern_.domain.bounds();
    if (points >= count_) return bounds;
    const Point middle{(bounds.x0 + bounds.x1) / 2, (bounds.y0 + bounds.y1) / 2};
    const Point centre = std::ranges::min(
        index_.points(), {}, [&](const Point& point) { return squared_distance(point, middle); });
    std::vector<double> distances;
    for (const Point& point : index_.points())
      distances.push_back(std::max(std::abs(point.x - centre.x), std::abs(point.y - centre.y)));
    const double half = select_quantile(distances, points / count_);
    return {centre.x - half, centre.y - half, centre.x + half, centre.y + half};
  }

  /// The range whose reach is three spacings, or leaves half of the points inside the border.
  [[nodiscard]] double longest_range() const {
    std::vector<double> depths;
    for (const Point& point : index_.points())
      depths.push_back(pattern_.domain.shape().depth(point, 3 * spacing_));
    const double longest = select_quantile(depths, 0.5) / InteractionForm{form_.family, 1}.reach();
    if (!(longest > form_.hardcore))
      throw InputError(
          fmt::format("{}: the window is too small to search for a range in; give --range", pattern_.name));
    return longest;
  }

  /// Each round tries even ranges, and the next one looks closer about the best. The trials of a round share
  /// their border and their dummy points, or their likelihoods would not compare.
  void profile() {
    constexpr int rounds = 4;
    const double points = std::min(count_, form_.family == GibbsFamily::area_interaction ? 5e3 : 2e4);
    const Box part = part_holding(points);
    const Range whole =
        model_.range ? Range{form_.range, form_.range} : Range{form_.hardcore, longest_range()};
    std::vector<double> saturations{form_.saturation};
    if (form_.family == GibbsFamily::geyer && !model_.saturation) saturations = {1, 2, 3, 4, 6};
    Range span = whole;
    for (int round = 0; round < (model_.range ? 1 : rounds); ++round) {
      const int trials = model_.range ? 1 : round == 0 ? 32 : 16;
      const double step = (span.max - span.min) / trials;
      const Quadrature quadrature =
          places(part, InteractionForm{form_.family, span.max}.reach(), std::max(1e4, 8 * points));
      std::vector<Trial> tried;
      for (int trial = 1; trial <= trials; ++trial) {
        report_("finding the range", (round + 1.0 * trial / trials) / rounds);
        for (const double saturation : saturations) {
          const InteractionForm form{form_.family, span.min + trial * step, form_.hardcore, saturation};
          const LogisticFit fit(Interaction(index_, form), quadrature);
          tried.push_back({form, fit.theta, fit.log_likelihood});
        }
      }
      const Trial& best = *std::ranges::max_element(tried, {}, &Trial::log_likelihood);
      form_ = best.form;
      search_variance_ = search_variance_.cwiseMax(spread_about(best, tried));
      if (round > 0) saturations = {form_.saturation};
      span = {std::max(whole.min, form_.range - 2 * step), std::min(whole.max, form_.range + 2 * step)};
    }
    if (!model_.range && form_.range > whole.min + 0.97 * (whole.max - whole.min))
      fit_.warnings.push_back(fmt::format(
          "The best range is about the longest that was tried, {:.4g}; try a longer --range.", whole.max));
  }

  void estimate() {
    report_("fitting", 0);
    fit_.border = form_.reach();
    const Box& bounds = pattern_.domain.bounds();
    const Quadrature fine = places(bounds, fit_.border, dummy_count());
    LogisticFit logistic(Interaction(index_, form_), fine);
    const char* const strength = form_.family == GibbsFamily::area_interaction ? "eta" : "gamma";
    if (!logistic.interacting && form_.family != GibbsFamily::hardcore) {
      form_.absolute = true;
      logistic = LogisticFit(Interaction(index_, form_), fine);
      fit_.warnings.push_back(
          fmt::format("No two points interact at this range, so {} is 0 and has no standard error; hardcore "
                      "is the same model.",
                      strength));
    }
    if (!logistic.converged)
      throw InputError(
          fmt::format("{}: {} has no finite fit at the range {:.4g}; try another --range or another model",
                      pattern_.name, fit_.model, form_.range));
    report_("fitting", 0.5);
    const Eigen::Matrix2d covariance =
        Eigen::Matrix2d(search_variance_.asDiagonal()) +
        logistic.covariance(Interaction(index_, form_), fine,
                            places(bounds, fit_.border, std::max(1e4, 4 * count_)));
    fit_.parameters = {estimated("beta", logistic.theta[0], covariance(0, 0))};
    if (form_.family != GibbsFamily::hardcore)
      fit_.parameters.push_back(form_.absolute ? GibbsFit::Parameter{strength, 0}
                                               : estimated(strength, logistic.theta[1], covariance(1, 1)));
  }

  void describe() {
    const GibbsFit::Parameter strength = fit_.parameters.back();
    const double beta = fit_.parameters[0].value;
    if (form_.family == GibbsFamily::strauss && strength.value > 1)
      throw InputError(fmt::format(
          "{}: gamma comes out as {:.3g} (standard error {:.2g}) at the range {:.4g}, but no Strauss process "
          "has a gamma above 1; {}",
          pattern_.name, strength.value, *strength.standard_error, form_.range,
          strength.interval->min > 1 ? "the points attract each other, so fit geyer or area-interaction"
                                     : "the points do not repel each other, so fit poisson or geyer"));
    constexpr double widest_interval = 1000;
    if (const Range& interval = *fit_.parameters[0].interval; interval.max > widest_interval * interval.min)
      fit_.warnings.emplace_back(
          "The pattern hardly determines this model: see the intervals. Take more points, or a shorter "
          "--range.");
    fit_.parameters.push_back({"range", form_.range});
    fit_.process = StraussProcess{beta, strength.value, form_.range, form_.hardcore};
    if (form_.family == GibbsFamily::strauss_hard) fit_.parameters.push_back({"hardcore", form_.hardcore});
    if (form_.family == GibbsFamily::hardcore) fit_.process = HardCoreProcess{beta, form_.range};
    if (form_.family == GibbsFamily::area_interaction)
      fit_.process = AreaInteractionProcess{beta, strength.value, form_.range};
    if (form_.family == GibbsFamily::geyer) {
      fit_.parameters.push_back({"saturation", form_.saturation});
      fit_.process = GeyerProcess{beta, strength.value, form_.range, form_.saturation};
    }
  }

  const Pattern& pattern_;
  const GibbsFitOptions& model_;
  std::uint64_t seed_;
  Reporter report_;
  double count_, spacing_;
  InteractionForm form_;
  PointIndex index_;
  Eigen::Vector2d search_variance_ = Eigen::Vector2d::Zero();
  GibbsFit fit_;
};

}  // namespace
}  // namespace detail

GibbsFit fit_gibbs(const Pattern& pattern, const GibbsFitOptions& model, const RunOptions& options) {
  detail::check_model(model);
  detail::check_pattern(pattern);
  GibbsFit fit;
  detail::run_in_arena(options.threads, [&] { fit = detail::GibbsFitter(pattern, model, options).run(); });
  return fit;
}

}  // namespace germgrain
