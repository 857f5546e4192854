#include <fmt/core.h>

#include <atomic>

#include "germgrain/error.hpp"
#include "germgrain/pattern.hpp"
#include "io/pattern_result.hpp"
#include "stats/envelope.hpp"
#include "stats/pattern/checks.hpp"
#include "stats/pattern/curves.hpp"
#include "stats/pattern/null_models.hpp"
#include "stats/pattern/point_index.hpp"
#include "stats/simulate/domain_shape.hpp"
#include "stats/simulate/given_rim.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace detail {
namespace {

constexpr int curve_steps = 512;
using Curves = std::vector<std::vector<double>>;

double checked_r_max(const Pattern& pattern, const PatternOptions& options) {
  constexpr std::uint64_t most_draws = 9999;
  if (options.draws > most_draws)
    throw OptionError(fmt::format("draws is {}; give at most {}", options.draws, most_draws));
  const Box& bounds = pattern.domain.bounds();
  const double r_max = options.r_max.value_or(std::min(bounds.width(), bounds.height()) / 4);
  const double longest = std::hypot(bounds.width(), bounds.height()) / 2;
  if (!(r_max > 1e-9 * longest && r_max <= longest))
    throw OptionError(fmt::format(
        "--r-max is {}; give a positive distance up to half the window's diagonal, {:.4g}", r_max, longest));

  const auto count = static_cast<double>(pattern.points.size()), draws = static_cast<double>(options.draws);
  const double spacing = std::sqrt(pattern.domain.area() / count);
  const double seconds_per_pair = pattern.domain.is_rectangle() ? 1.5e-9 : 3e-9;
  const double seconds_per_point = options.fit || !pattern.radii.empty() ? 3e-6 : 2e-7;
  const double own = PointIndex(pattern.points, bounds, r_max).pairs_within(r_max);
  const double drawn = std::min(square(count), count * std::numbers::pi * square(r_max / spacing)) / 2;
  check_duration(
      seconds_per_pair * (2 * own + draws * drawn) + seconds_per_point * draws * count,
      fmt::format("lower --r-max, which is {:.4g} where the points are about {:.2g} apart, or --draws", r_max,
                  spacing));
  return r_max;
}

/// The stretches in which L stays on one side of the mean and leaves the envelope. The strongest on each side
/// stands for all of that side.
std::vector<PatternTest::Departure> departures_of(const PatternAnalysis& analysis, const PatternTest& test) {
  struct Stretch {
    PatternTest::Departure departure;
    double strength = 0, farthest = 0;
  };
  std::vector<Stretch> stretches;
  bool open = false;
  for (std::size_t i = 1; i < analysis.r.size(); ++i) {
    const double r = analysis.r[i], l = analysis.L[i], excess = l - test.mean[i];
    if (open && (excess > 0) != stretches.back().departure.clustered) open = false;
    if (test.envelope[i].contains(l)) continue;
    if (!open) stretches.push_back({{excess > 0, {r, r}}});
    open = true;
    Stretch& stretch = stretches.back();
    stretch.departure.distances.max = r;
    stretch.strength += std::abs(excess) / square(r);
    if (std::abs(excess) > stretch.farthest) stretch.departure.peak = r;
    stretch.farthest = std::max(stretch.farthest, std::abs(excess));
  }
  // By ties the most extreme curve may only touch the envelope.
  if (stretches.empty()) {
    std::size_t worst = 1;
    const auto reach = [&](std::size_t i) {
      return std::abs(analysis.L[i] - test.mean[i]) /
             (test.envelope[i].max - test.envelope[i].min + analysis.r[1]);
    };
    for (std::size_t i = 1; i < analysis.r.size(); ++i) worst = reach(i) > reach(worst) ? i : worst;
    return {
        {analysis.L[worst] > test.mean[worst], {analysis.r[worst], analysis.r[worst]}, analysis.r[worst]}};
  }
  // The L of a lattice swings about the mean. A second finding must last longer than such a swing.
  constexpr double longest_swing = 1.5;
  std::ranges::stable_sort(stretches, std::greater(), &Stretch::strength);
  std::vector<PatternTest::Departure> departures{stretches[0].departure};
  for (const Stretch& stretch : stretches) {
    const PatternTest::Departure& other = stretch.departure;
    if (other.clustered == departures[0].clustered ||
        other.distances.max < longest_swing * other.distances.min)
      continue;
    departures.insert(
        other.distances.min < departures[0].distances.min ? departures.begin() : departures.end(), other);
    break;
  }
  return departures;
}

/// Half of a rank's length is counted in r, and half in log r. In r alone, a plain departure within one
/// spacing of a large pattern would lose to the draws that stray by chance over many long distances.
std::vector<std::size_t> tie_lengths() {
  constexpr std::size_t first = 90;  // the sum of first / step is then about the number of steps
  std::vector<std::size_t> lengths{1};
  for (std::size_t step = 1; step <= curve_steps; ++step) lengths.push_back(1 + (first + step / 2) / step);
  return lengths;
}

class PatternTester {
 public:
  PatternTester(const Pattern& pattern, const PatternOptions& options, const KFunction& k,
                PatternAnalysis& analysis)
      : pattern_(pattern),
        options_(options),
        k_(k),
        analysis_(analysis),
        report_(options),
        rounding_(pattern),
        curves_(options.draws) {}

  void run() {
    PatternTest test;
    test.draws = options_.draws;
    if (analysis_.fit && !std::holds_alternative<PoissonProcess>(analysis_.fit->process)) {
      if (!draw_fitted()) return;
    } else {
      test.null = draw_at_random();
    }
    if (analysis_.fit) test.null = PatternTest::Null::fitted;
    GlobalEnvelope envelope = global_envelope(analysis_.L, curves_, pattern_test_level, tie_lengths());
    test.p_value = envelope.p_value;
    test.envelope = std::move(envelope.band);
    test.mean.resize(analysis_.r.size());
    for (const std::vector<double>& curve : curves_)
      for (std::size_t i = 0; i < curve.size(); ++i)
        test.mean[i] += curve[i] / static_cast<double>(curves_.size());
    if (test.p_value <= pattern_test_level) test.departures = departures_of(analysis_, test);
    if (!test.departures.empty() && test.departures.back().clustered &&
        test.departures.back().peak > 0.75 * analysis_.r.back())
      analysis_.warnings.emplace_back(
          "The excess of neighbours grows to the longest distance. An uneven density does that too, and so "
          "does a window "
          "that is larger than the area which was searched.");
    analysis_.test = std::move(test);
  }

 private:
  void tell() const { report_("testing", static_cast<double>(done_) / static_cast<double>(options_.draws)); }

  void add(std::size_t number, std::vector<Point> points) {
    rounding_.apply(points);
    curves_[number] = l_of(k_(points, [&](double) { tell(); }));
    ++done_;
  }

  PatternTest::Null draw_at_random() {
    const Pattern bare{pattern_.points, pattern_.domain};
    const RandomPlacement placement(analysis_.fit ? bare : pattern_, options_.seed, [&] { tell(); });
    parallel_for(curves_.size(), [&](std::size_t number) { add(number, placement.draw(number)); });
    if (placement.jammed())
      analysis_.warnings.emplace_back(
          "The objects are packed so tightly that they can hardly be placed otherwise, and the test may miss "
          "an "
          "arrangement. If the radii are no sizes in the unit of x, add --ignore-sizes.");
    return placement.sized() ? PatternTest::Null::sized : PatternTest::Null::random;
  }

  /// Like the fit, the draws take the points in the border as given. What lies outside the window then has no
  /// bearing on them.
  bool draw_fitted() {
    const double border = analysis_.fit->border;
    std::vector<Point> rim;
    for (const Point& point : pattern_.points)
      if (pattern_.domain.shape().depth(point, border) < border) rim.push_back(point);
    SimulateOptions options;
    options.seed = ~options_.seed;  // the pattern may itself be a draw of this seed
    options.progress = [&](std::string_view, double) { return tell(), true; };
    options.domain = pattern_.domain;
    options.draws = options_.draws;
    constexpr double hour = 3600;
    try {
      const auto receive = [&](std::span<const Point> inner) {
        std::vector<Point> points = rim;
        points.insert(points.end(), inner.begin(), inner.end());
        add(done_, std::move(points));
      };
      if (!simulate_given_rim(analysis_.fit->process, options, border, rim, hour * concurrency(), receive)
               .converged)
        analysis_.warnings.emplace_back(
            "The draws of the fitted model may not be at equilibrium, so the test is in doubt.");
    } catch (const OptionError& error) {
      analysis_.warnings.push_back(fmt::format("The fitted model was not tested: {}.", error.what()));
      return false;
    }
    return true;
  }

  const Pattern& pattern_;
  const PatternOptions& options_;
  const KFunction& k_;
  PatternAnalysis& analysis_;
  Reporter report_;
  Rounding rounding_;
  Curves curves_;
  std::atomic<std::size_t> done_ = 0;
};

PatternAnalysis analyse(const Pattern& pattern, const PatternOptions& options) {
  const double r_max = checked_r_max(pattern, options);
  const Reporter report(options);
  PatternAnalysis analysis;
  analysis.intensity = static_cast<double>(pattern.points.size()) / pattern.domain.area();
  if (options.fit) {
    analysis.fit = fit_gibbs(pattern, *options.fit, {options.seed, 0, options.progress});
    analysis.warnings = analysis.fit->warnings;
  }
  for (int step = 0; step <= curve_steps; ++step) analysis.r.push_back(r_max * step / curve_steps);
  const KFunction k(pattern.domain, r_max, curve_steps);
  analysis.K = k(pattern.points, [&](double done) { report("measuring", done / 2); });
  analysis.L = l_of(analysis.K);
  analysis.pcf = pair_correlation(pattern.points, pattern.domain, r_max, curve_steps,
                                  [&](double done) { report("measuring", (1 + done) / 2); });
  analysis.G = nearest_distribution(pattern.points, pattern.domain, r_max, curve_steps);
  if (options.draws > 0) PatternTester(pattern, options, k, analysis).run();
  analysis.sentence = pattern_sentence(pattern, analysis);
  return analysis;
}

}  // namespace
}  // namespace detail

PatternAnalysis analyse_pattern(const Pattern& pattern, const PatternOptions& options) {
  detail::check_pattern(pattern);
  PatternAnalysis analysis;
  detail::run_in_arena(options.threads, [&] { analysis = detail::analyse(pattern, options); });
  return analysis;
}

}  // namespace germgrain
