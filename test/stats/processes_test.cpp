#include <boost/test/unit_test.hpp>
#include <numbers>

#include "germgrain/engine/random.hpp"
#include "germgrain/error.hpp"
#include "stats/simulate/mixing.hpp"
#include "support/support.hpp"

using namespace germgrain;
using namespace germgrain::detail;

BOOST_AUTO_TEST_SUITE(processes)

BOOST_AUTO_TEST_CASE(the_covered_share_equals_a_count_on_a_lattice) {
  Random random(1);
  for (std::size_t count = 1; count <= 40; ++count) {
    std::vector<Point> others(count);
    for (Point& other : others) other = {random.uniform(1, 9), random.uniform(3, 11)};
    double inside = 0, covered = 0;
    for (double y = 5.01; y < 9; y += 0.02) {
      for (double x = 3.01; x < 7; x += 0.02) {
        const auto covers = [&](const Point& centre) { return squared_distance(centre, Point{x, y}) < 4; };
        if (!covers({5, 7})) continue;
        ++inside;
        covered += std::ranges::any_of(others, covers) ? 1 : 0;
      }
    }
    BOOST_REQUIRE_SMALL(covered_share({5, 7}, others, 2) - covered / inside, 1e-3);
  }
  const Point beside{1, 0};
  BOOST_CHECK_CLOSE(covered_share({}, {&beside, 1}, 1), 2.0 / 3 - std::sqrt(0.75) / std::numbers::pi, 1e-9);
}

BOOST_AUTO_TEST_CASE(an_autoregression_has_its_known_autocorrelation_time) {
  Random random(2);
  std::vector<double> series{0};
  while (series.size() < 100000) series.push_back(0.8 * series.back() + random.normal());
  BOOST_CHECK_CLOSE(autocorrelation_time(series), 1.8 / 0.2, 8);
}

BOOST_AUTO_TEST_CASE(poisson_draws_have_the_right_moments_and_are_uncorrelated) {
  using enum SimulateOptions::Sampler;
  const PointProcess exact = PoissonProcess{10}, by_chain = StraussProcess{10, 1, 0.1};
  for (const auto& [process, sampler] :
       {std::pair{exact, rjmcmc}, {by_chain, rjmcmc}, {by_chain, continuous}}) {
    SimulateOptions options;
    options.width = 4;
    options.height = 0.5;
    options.draws = 2000;
    options.sampler = sampler;
    const Simulation result = simulate(process, options);
    double squares = 0, lagged = 0, previous = 0;
    for (const auto& draw : result.draws) {
      const double excess = static_cast<double>(draw.size()) - 20;
      squares += excess * excess;
      lagged += excess * std::exchange(previous, excess);
    }
    BOOST_CHECK_SMALL(result.mean_count - 20, 0.4);
    BOOST_CHECK_SMALL(squares / 2000 - 20, 2.6);
    BOOST_CHECK_SMALL(lagged / squares, 0.09);
    BOOST_CHECK_GT(result.effective_sample_size, 1600);
    BOOST_CHECK(result.converged);
  }
}

BOOST_AUTO_TEST_CASE(the_first_draw_of_a_large_window_is_at_equilibrium) {
  SimulateOptions options;
  options.width = options.height = 12;
  BOOST_CHECK_SMALL(simulate(StraussProcess{200, 1, 0.1}, options).mean_count - 28800, 4 * std::sqrt(28800));
}

BOOST_AUTO_TEST_CASE(a_jammed_chain_says_so) {
  SimulateOptions options;
  options.width = options.height = 0.2;
  BOOST_CHECK(!simulate(HardCoreProcess{1e12, 0.05}, options).converged);
}

BOOST_AUTO_TEST_CASE(a_chain_stuck_in_a_sparse_phase_says_so) {
  for (const PointProcess& process :
       {PointProcess{AreaInteractionProcess{0.1, 3e4, 0.05}}, {StraussProcess{50, 1.2, 0.05, 0.001}}}) {
    const Simulation result = simulate(process);
    BOOST_CHECK_LT(result.mean_count, 100);
    BOOST_CHECK(result.denser_phase && !result.converged);
  }
  for (const PointProcess& process : {PointProcess{AreaInteractionProcess{10, 20, 0.03}},
                                      {StraussProcess{50, 1.1, 0.05, 0.02}},
                                      {GeyerProcess{20, 1.5, 0.03, 5}}})
    BOOST_CHECK(simulate(process).converged);
}

BOOST_AUTO_TEST_CASE(progress_cancels) {
  SimulateOptions options;
  options.draws = 1000000;
  options.progress = [](std::string_view stage, double /*done*/) { return stage != "drawing"; };
  BOOST_CHECK_THROW(simulate(PoissonProcess{5}, options, [](auto) {}), Cancelled);
  BOOST_CHECK_THROW(simulate(HardCoreProcess{5, 0.1}, options, [](auto) {}), Cancelled);
}

BOOST_AUTO_TEST_SUITE_END()
