#include "germgrain/pattern.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>

#include "germgrain/engine/random.hpp"
#include "germgrain/error.hpp"
#include "stats/simulate/given_rim.hpp"

using namespace germgrain;

namespace {

using std::numbers::pi;

template <class Process>
std::vector<Pattern> patterns_of(const Process& process, const Domain& domain, std::uint64_t count = 1) {
  SimulateOptions options;
  options.domain = domain;
  options.draws = count;
  std::vector<Pattern> patterns;
  for (const std::vector<Point>& points : simulate(process, options).draws)
    patterns.push_back({points, domain});
  return patterns;
}

PatternAnalysis analysed(const Pattern& pattern, std::uint64_t draws, std::optional<double> r_max = {},
                         std::optional<GibbsFitOptions> fit = {}) {
  return analyse_pattern(pattern, {{}, r_max, draws, fit});
}

/// Checks K against a sum over all pairs, of which `share` tells the chance to be seen.
void check_k(const Pattern& pattern, double r_max,
             const std::function<double(const Point&, const Point&)>& share) {
  const PatternAnalysis analysis = analysed(pattern, 0, r_max);
  const auto count = static_cast<double>(pattern.points.size());
  for (const std::size_t step : {100, 300, 512}) {
    double sum = 0;
    for (const Point& a : pattern.points)
      for (const Point& b : pattern.points)
        if (&a != &b && std::sqrt(squared_distance(a, b)) <= analysis.r[step]) sum += 1 / share(a, b);
    BOOST_CHECK_CLOSE(analysis.K[step], sum * pattern.domain.area() / (count * (count - 1)), 0.1);
  }
}

const Domain square_window({0, 0, 1, 1});

}  // namespace

BOOST_AUTO_TEST_SUITE(pattern)

BOOST_AUTO_TEST_CASE(the_isotropic_correction_is_the_share_of_the_circle_inside) {
  const Pattern pattern = patterns_of(PoissonProcess{25}, Domain({1e6, -1, 1e6 + 2, 0}))[0];
  for (const double r_max : {0.3, 0.9}) {
    check_k(pattern, r_max, [&](const Point& a, const Point& b) {
      constexpr int probes = 4000;
      const double radius = std::sqrt(squared_distance(a, b));
      double inside = 0;
      for (int i = 0; i < probes; ++i)
        inside += pattern.domain.contains({a.x + radius * std::cos(2 * pi * i / probes),
                                           a.y + radius * std::sin(2 * pi * i / probes)})
                      ? 1
                      : 0;
      return inside / probes;
    });
  }
}

// A triangle meets its shifted copy in a smaller triangle.
BOOST_AUTO_TEST_CASE(the_translation_correction_is_the_overlap_of_the_shifted_window) {
  check_k(patterns_of(PoissonProcess{300}, polygon_domain({{{0, 0}, {1, 0}, {0, 1}}}))[0], 0.4,
          [](const Point& a, const Point& b) {
            const double dx = a.x - b.x, dy = a.y - b.y;
            return std::pow(1 + std::min(0.0, dx + dy) - std::max(0.0, dx) - std::max(0.0, dy), 2);
          });
}

BOOST_AUTO_TEST_CASE(clusters_have_their_pair_correlation_and_random_points_their_g) {
  const PatternAnalysis clusters =
      analysed(patterns_of(ThomasProcess{50, 0.03, 4}, Domain({0, 0, 12, 12}))[0], 0, 0.128);
  for (const std::size_t step : {160, 280, 500})
    BOOST_CHECK_CLOSE(clusters.pcf[step],
                      1 + std::exp(-std::pow(clusters.r[step] / 0.06, 2)) / (4 * pi * 50 * 0.03 * 0.03), 4);
  // Most points of this strip are nearer to its edge than to each other.
  const PatternAnalysis random =
      analysed(patterns_of(PoissonProcess{100}, Domain({0, 0, 1000, 0.2}))[0], 0, 0.064);
  for (const std::size_t step : {256, 512})
    BOOST_CHECK_CLOSE(random.G[step], 1 - std::exp(-100 * pi * std::pow(random.r[step], 2)), 4);
}

BOOST_AUTO_TEST_CASE(random_points_have_even_p_values) {
  double sum = 0;
  std::uint64_t seed = 0;
  for (const Pattern& pattern :
       patterns_of(PoissonProcess{80}, polygon_domain({{{0, 0}, {1, 0}, {0.3, 1}}}), 200))
    sum += analyse_pattern(pattern, {{++seed, 0, {}}, {}, 9}).test->p_value;
  BOOST_CHECK_SMALL(sum / 200 - 0.55, 0.06);
}

BOOST_AUTO_TEST_CASE(the_finding_names_the_kind_and_the_distances) {
  const auto only_departure = [](const Pattern& pattern) {
    const PatternAnalysis analysis = analysed(pattern, 99);
    BOOST_REQUIRE_EQUAL(analysis.test->departures.size(), 1U);
    return analysis.test->departures[0];
  };
  const auto regular = only_departure(patterns_of(HardCoreProcess{200, 0.05}, square_window)[0]);
  BOOST_TEST((!regular.clustered && regular.distances.contains(0.05) &&
              std::abs(regular.peak - 0.05) < 0.005 && regular.distances.max < 0.25));
  const auto clustered = only_departure(patterns_of(ThomasProcess{20, 0.02, 6}, square_window)[0]);
  BOOST_TEST((clustered.clustered && clustered.distances.contains(0.04)));
  Pattern lattice{{}, Domain({0, 0, 20, 20})};
  for (double x = 0.5; x < 20; ++x)
    for (double y = 0.5; y < 20; ++y) lattice.points.push_back({x, y});
  BOOST_TEST(!only_departure(lattice).clustered);
}

// With lengths counted in r alone, several draws outrank it.
BOOST_AUTO_TEST_CASE(a_departure_at_the_shortest_distances_is_the_most_extreme) {
  const Pattern pattern = patterns_of(HardCoreProcess{130, 0.015}, Domain({0, 0, 5, 5}))[0];
  BOOST_TEST(analysed(pattern, 199, 2).test->p_value <= 0.015);
}

BOOST_AUTO_TEST_CASE(size_alone_is_no_regularity_even_with_one_deep_overlap) {
  Pattern pattern = patterns_of(HardCoreProcess{400, 0.05}, square_window)[0];
  pattern.points.push_back({pattern.points[9].x, pattern.points[9].y + 0.003});
  BOOST_TEST(analysed(pattern, 99).test->p_value <= 0.05);
  pattern.radii.assign(pattern.points.size(), 0.025);
  BOOST_TEST(analysed(pattern, 99).test->p_value > 0.05);
  pattern.radii.assign(pattern.points.size(), 0.012);
  BOOST_TEST(analysed(pattern, 99).test->p_value <= 0.05);
}

BOOST_AUTO_TEST_CASE(whole_pixels_are_no_regularity) {
  Pattern pattern{{}, Domain({-0.5, -0.5, 199.5, 199.5})};
  Random random(1);
  for (double x = 0; x < 200; ++x)
    for (double y = 0; y < 200; ++y)
      if (random.chance(0.05)) pattern.points.push_back({x, y});
  BOOST_TEST(analysed(pattern, 99, 10).test->p_value > 0.05);
}

BOOST_AUTO_TEST_CASE(each_model_is_recovered_and_passes_its_test) {
  using enum GibbsFamily;
  const std::vector<std::tuple<PointProcess, GibbsFitOptions, std::vector<double>>> cases{
      {HardCoreProcess{100, 0.05}, {hardcore}, {100}},
      {StraussProcess{200, 0.5, 0.07, 0.03}, {strauss_hard, 0.07}, {200, 0.5}},
      {GeyerProcess{50, 1.4, 0.05, 2}, {geyer, 0.05, {}, 2}, {50, 1.4}},
      {AreaInteractionProcess{60, 3, 0.04}, {area_interaction, 0.04}, {60, 3}}};
  for (const auto& [process, model, truth] : cases) {
    const PatternAnalysis analysis = analysed(patterns_of(process, Domain({0, 0, 4, 4}))[0], 39, 0.25, model);
    BOOST_TEST(analysis.fit->process.index() == process.index());
    BOOST_TEST(analysis.test->p_value > 0.05);
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const GibbsFit::Parameter& parameter = analysis.fit->parameters[i];
      BOOST_CHECK_SMALL(parameter.value - truth[i], 3 * *parameter.standard_error);
      BOOST_TEST(*parameter.standard_error < 0.2 * truth[i]);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_profile_finds_the_range_and_a_wrong_model_fails) {
  const Pattern pattern = patterns_of(StraussProcess{200, 0.3, 0.05}, Domain({0, 0, 4, 4}))[0];
  BOOST_CHECK_CLOSE(fit_gibbs(pattern, {GibbsFamily::strauss}).parameters.at(2).value, 0.05, 2);
  BOOST_TEST(analysed(pattern, 39, 0.25, {{GibbsFamily::strauss, 0.025}}).test->p_value <= 0.05);
}

// Those of an ordinary logistic regression are a third too small here.
BOOST_AUTO_TEST_CASE(standard_errors_match_the_spread_of_the_estimates) {
  constexpr int count = 200;
  std::array<double, 2> squares{}, variances{};
  for (const Pattern& pattern :
       patterns_of(StraussProcess{400, 0.4, 0.06}, Domain({0, 0, 1.5, 1.5}), count)) {
    const GibbsFit fit = fit_gibbs(pattern, {GibbsFamily::strauss, 0.06});
    for (const std::size_t i : {0, 1}) {
      squares[i] += std::pow(std::log(fit.parameters[i].value / (i == 0 ? 400 : 0.4)), 2);
      variances[i] += std::pow(*fit.parameters[i].standard_error / fit.parameters[i].value, 2);
    }
  }
  for (const std::size_t i : {0, 1}) BOOST_CHECK_CLOSE(std::sqrt(variances[i]), std::sqrt(squares[i]), 15);
}

BOOST_AUTO_TEST_CASE(a_range_that_was_found_widens_the_errors) {
  const Pattern pattern = patterns_of(StraussProcess{200, 0.5, 0.05}, square_window)[0];
  const GibbsFit found = fit_gibbs(pattern, {GibbsFamily::strauss});
  const GibbsFit given = fit_gibbs(pattern, {GibbsFamily::strauss, found.parameters[2].value});
  BOOST_CHECK_CLOSE(found.parameters[1].value, given.parameters[1].value, 1e-6);
  BOOST_TEST(*found.parameters[1].standard_error > 1.1 * *given.parameters[1].standard_error);
}

BOOST_AUTO_TEST_CASE(draws_keep_clear_of_a_given_rim) {
  SimulateOptions options;
  options.draws = 50;
  const std::vector<Point> rim{{0.19, 0.5}};
  double nearest = 1;
  std::ignore = detail::simulate_given_rim(
      HardCoreProcess{100, 0.2}, options, 0.2, rim, 100, [&](std::span<const Point> points) {
        for (const Point& point : points) {
          nearest = std::min(nearest, std::sqrt(squared_distance(point, rim[0])));
          BOOST_TEST((Box{0.2, 0.2, 0.8, 0.8}.contains(point.x, point.y)));
        }
      });
  BOOST_TEST((nearest >= 0.2 && nearest < 0.22));
}

BOOST_AUTO_TEST_CASE(hours_of_work_are_refused_before_they_start) {
  const Pattern pattern = patterns_of(PoissonProcess{3e5}, square_window)[0];
  BOOST_CHECK_EXCEPTION(std::ignore = analyse_pattern(pattern, {{0, 1, {}}, {}, 999}), OptionError,
                        [](const OptionError& error) {
                          return std::string_view(error.what()).find("--r-max") != std::string_view::npos;
                        });
}

BOOST_AUTO_TEST_SUITE_END()
