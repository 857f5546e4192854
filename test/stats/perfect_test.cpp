#include "stats/simulate/perfect.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>

#include "germgrain/engine/equilibrium.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/moves.hpp"
#include "germgrain/error.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

SimulateOptions drawing(std::uint64_t draws, SimulateOptions::Sampler sampler) {
  SimulateOptions options;
  options.draws = draws;
  options.sampler = sampler;
  return options;
}

bool same_points(const std::vector<Point>& a, const std::vector<Point>& b) {
  return std::ranges::equal(a, b, [](const Point& p, const Point& q) { return p.x == q.x && p.y == q.y; });
}

struct HalfCost {
  [[nodiscard]] double reach() const { return 2; }
  [[nodiscard]] double pair(const Point& /*a*/, const Point& /*b*/) const { return std::numbers::ln2; }
};

/// Where all pairs interact, n points have the weight beta^n gamma^(n (n - 1) / 2) / n!.
double mean_count_in_reach(double beta, double gamma) {
  double weight = 1, total = 0, sum = 0;
  for (int n = 0; n < 50; ++n) {
    total += weight;
    sum += n * weight;
    weight *= beta * std::pow(gamma, n) / (n + 1);
  }
  return sum / total;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(perfect)

BOOST_AUTO_TEST_CASE(the_count_follows_its_exact_law) {
  const auto drawn = simulate(StraussProcess{4, 0.5, 2}, drawing(20000, SimulateOptions::Sampler::perfect));
  BOOST_CHECK_SMALL(drawn.mean_count - mean_count_in_reach(4, 0.5), 0.025);  // four standard errors
}

// If looking further changed a draw, the stopping rule would bias the law.
BOOST_AUTO_TEST_CASE(a_draw_depends_neither_on_the_horizon_nor_on_the_tiles) {
  const detail::Activity activity{Domain({0, 0, 3, 2})};
  for (const PointProcess& process :
       {PointProcess(StraussProcess{200, 0.5, 0.05}), PointProcess(AreaInteractionProcess{60, 3, 0.04})}) {
    detail::PerfectSampler sampler(detail::gibbs_model(process), activity, 1);
    const auto draw = [&](double horizon) {
      std::vector<Point> points = sampler.draw(
          0, [](double) {}, horizon);
      std::ranges::sort(points, {}, &Point::x);
      return points;
    };
    const std::vector<Point> first = draw(1);
    sampler.tile_side = 9;
    BOOST_TEST(first.size() > 400U);
    BOOST_TEST(same_points(first, draw(40)));
  }
}

BOOST_AUTO_TEST_CASE(a_coupling_that_does_not_end_is_refused) {
  const auto options = drawing(1, SimulateOptions::Sampler::perfect);
  BOOST_CHECK_THROW(std::ignore = simulate(HardCoreProcess{3000, 0.05}, options), OptionError);
  BOOST_CHECK_THROW(std::ignore = simulate(GeyerProcess{50, 1.4, 0.05, 2}, options), OptionError);
}

BOOST_AUTO_TEST_CASE(many_draws_are_the_same_on_any_number_of_threads) {
  for (const auto sampler : {SimulateOptions::Sampler::perfect, SimulateOptions::Sampler::rjmcmc}) {
    Simulation one, many;
    test::with_threads(1, [&] { one = simulate(HardCoreProcess{100, 0.05}, drawing(150, sampler)); });
    test::with_threads(3, [&] { many = simulate(HardCoreProcess{100, 0.05}, drawing(150, sampler)); });
    BOOST_TEST(std::ranges::equal(one.draws, many.draws, same_points));
    BOOST_TEST(!same_points(one.draws[0], one.draws[32]));
  }
}

BOOST_AUTO_TEST_CASE(a_model_of_ones_own_gets_a_burn_in_and_a_spacing) {
  double sum = 0;
  const SimulateSummary summary = simulate(
      Model(UniformPoisson<>(4), HalfCost{}), Metropolis(Weighted{1.0, BirthDeath{}}), drawing(4000, {}),
      [&](std::span<const Point> points) { sum += static_cast<double>(points.size()); });
  BOOST_CHECK_SMALL(sum / 4000 - mean_count_in_reach(4, 0.5), 0.055);
  BOOST_TEST(summary.converged);
  BOOST_TEST(summary.effective_sample_size > 3000);
}

BOOST_AUTO_TEST_SUITE_END()
