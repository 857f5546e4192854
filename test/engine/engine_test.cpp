#include <boost/test/unit_test.hpp>
#include <numeric>

#include "germgrain/engine/anneal.hpp"
#include "germgrain/engine/continuous.hpp"
#include "germgrain/engine/discrete.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/moves.hpp"
#include "germgrain/engine/split_merge.hpp"
#include "germgrain/error.hpp"
#include "stats/simulate/potentials.hpp"
#include "support/support.hpp"

using namespace germgrain;
using detail::StepPotential;

namespace {

const Metropolis metropolis(Weighted{1, BirthDeath{}}, Weighted{1, Translate{0.05}});

struct Field {
  double (*energy)(const Point&);
  [[nodiscard]] double own(const Point& point) const { return energy(point); }
};

auto field_model(double intensity, double (*energy)(const Point&), StepPotential potential) {
  return Model(UniformPoisson<>(intensity), Field{energy}, potential);
}

double level(const Point& /*point*/) { return 0; }

Point anywhere(Random& random, double margin = 0) {
  const double x = random.uniform(-margin, 1 + margin);
  return {x, random.uniform(-margin, 1 + margin)};
}

/// In sites of three cells, at a temperature of 2.
template <class M, class Sampler>
double mean_count(const M& model, const Sampler& sampler, double effort, int threads) {
  Configuration<Point> points({0, 0, 1, 1}, 0.1);
  double sum = 0;
  test::with_threads(threads, [&] {
    for (std::uint64_t index = 0; index < 620; ++index) {
      sampler.sweep(model, points, {.seed = 1, .index = index, .temperature = 2, .site_side = 0.3}, effort);
      if (index >= 20) sum += static_cast<double>(points.size());
    }
  });
  return sum / 600;
}

/// Spatstat's perfect simulation of beta 200, gamma 0.5 and range 0.05 gives a mean of 122.9.
template <class Sampler>
double strauss_excess(const Sampler& sampler, double effort, int threads = 1) {
  return mean_count(field_model(200, level, {0.05, 2 * std::log(2)}), sampler, effort, threads) - 122.9;
}

/// Spatstat's rmh gives a mean of 76.7 for beta 50, gamma 1.4, range 0.05 and saturation 2.
template <class Sampler>
double geyer_excess(const Sampler& sampler, double effort, int threads = 1) {
  const Model model(UniformPoisson<>(50), detail::SaturationPotential{0.05, -2 * std::log(1.4), 2});
  return mean_count(model, sampler, effort, threads) - 76.7;
}

/// How unevenly the points of a dense hard core, and the midpoints of its near contacts, fall within a cell.
template <class Sampler>
double grid_trace(const Sampler& sampler, double effort) {
  constexpr double cell = 0.05, core = 0.025;
  const auto model = field_model(1e4, level, {core, forbidden});
  Configuration<Point> points({0, 0, 1, 1}, cell);
  std::array<std::array<double, 10>, 2> bins{};
  const auto tally = [&](std::size_t kind, double x, double y) {
    if (!Box{0.15, 0.15, 0.85, 0.85}.contains(x, y)) return;
    for (const double at : {x, y}) ++bins[kind][static_cast<std::size_t>(at / cell * 10) % 10];
  };
  for (std::uint64_t index = 0; index < 50; ++index) {
    sampler.sweep(model, points, {.seed = 2, .index = index, .site_side = 2 * cell}, effort);
    if (index < 10) continue;
    points.for_each([&](const Member<Point>& a) {
      tally(0, a.shape.x, a.shape.y);
      points.for_each_near(a.shape, 1.2 * core, [&](const Member<Point>& b) {
        if (a.shape.x < b.shape.x) tally(1, (a.shape.x + b.shape.x) / 2, (a.shape.y + b.shape.y) / 2);
      });
    });
  }
  BOOST_CHECK_GT(points.size(), 750U);
  BOOST_CHECK_EQUAL(total_energy(model, points), 0);
  double most = 0;
  for (const auto& counts : bins) {
    const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / 10;
    for (const double count : counts) most = std::max(most, std::abs(count - mean) / std::sqrt(mean));
  }
  return most;
}

/// A shift that cannot land in the first twentieth of a cell.
struct ShyOfBorders {
  static constexpr std::string_view name = "shy";
  void propose(auto& site, Random& random, Change<Point>& change) const {
    Translate{0.005}.propose(site, random, change);
    if (std::fmod(change.added[0].shape.x, 0.05) < 0.0025) change.ratio = 0;
  }
};

constexpr double radius = 0.07;

/// Not a sum over pairs, so a birth's energy depends on second-degree neighbours.
struct Crowding {
  [[nodiscard]] double reach() const { return 0.15; }
  [[nodiscard]] double given(const Point& point, std::span<const Point> neighbours) const {
    double sum = 1;
    for (const Point& other : neighbours) sum += other.x + 2 * point.y;
    return std::sqrt(std::abs(sum));
  }
};

const Model every_kind(UniformPoisson<>(40), Field{[](const Point& point) { return point.x - point.y; }},
                       StepPotential{0.2, 0.7}, Crowding{}, detail::AreaPotential{radius, -0.8});

double brute_energy(const std::vector<Point>& points) {
  double sum = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    std::vector<Point> near;
    for (std::size_t j = 0; j < points.size(); ++j) {
      const double distance = std::sqrt(squared_distance(points[i], points[j]));
      if (j < i && distance < 0.2) sum += 0.7;
      if (j != i && distance < 0.15) near.push_back(points[j]);
    }
    sum += points[i].x - points[i].y + Crowding{}.given(points[i], near) -
           0.8 * detail::covered_share(points[i], {points.data(), i}, radius);
  }
  return sum;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(engine)

BOOST_AUTO_TEST_CASE(random_streams_are_pinned) {
  // The first is the known answer of Philox 4x64-10 for a zero key and counter.
  BOOST_CHECK_EQUAL(Random(0).bits(), 0x16554d9eca36314cU);
  Random random(1, 2, 3);
  BOOST_CHECK_EQUAL(random.uniform(), 0.18073948451355604);
  BOOST_CHECK_EQUAL(random.below(1000), 463U);
  BOOST_CHECK_CLOSE(random.normal(), -1.0510079060774424, 1e-9);
  BOOST_CHECK_EQUAL(random.poisson(1200), 1144U);
}

BOOST_AUTO_TEST_CASE(the_store_equals_brute_force) {
  Random random(1);
  const auto model = field_model(1, level, {});
  for (const double cell : {0.03, 0.17, 0.25, 0.5, 3.0}) {
    Configuration<Point> store({0, 0, 1, 1}, cell);
    Site site(model, store);
    std::vector<Point> list;
    for (int step = 0; step < 1000; ++step) {
      // Cells fill past what their sketches hold, and empty again.
      if (random.chance(step < 600 ? 0.7 : 0.2)) {
        list.push_back(anywhere(random));
        site.insert({list.back()});
      } else if (const auto* member = site.pick(random)) {
        BOOST_REQUIRE_EQUAL(std::erase_if(list, [&](const Point& p) { return p.x == member->shape.x; }), 1U);
        site.erase(member);
      }
      const Point centre = anywhere(random, 0.3);
      const double reach = random.uniform(0, step % 2 == 0 ? 0.4 : 0.7 * cell);
      std::vector<double> found, expected;
      store.for_each_near(centre, reach, [&](const auto& member) { found.push_back(member.shape.x); });
      for (const Point& point : list)
        if (squared_distance(point, centre) < reach * reach) expected.push_back(point.x);
      BOOST_REQUIRE(std::ranges::is_permutation(found, expected));
      BOOST_REQUIRE_EQUAL(site.count(), list.size());

      const detail::Grid& grid = store.grid();
      const Site part(model, store, {grid.columns() / 2, 0, grid.columns(), (grid.rows() + 1) / 2});
      found.clear();
      expected.clear();
      part.for_each_near(centre, reach, [&](const auto& member) { found.push_back(member.shape.x); });
      for (const Point& point : list)
        if (part.contains(point) && squared_distance(point, centre) < reach * reach)
          expected.push_back(point.x);
      BOOST_REQUIRE(std::ranges::is_permutation(found, expected));
    }
    BOOST_CHECK_EQUAL(store.size(), list.size());
  }
}

BOOST_AUTO_TEST_CASE(local_differences_equal_a_full_recomputation) {
  Random random(2);
  Configuration<Point> points({0, 0, 1, 1}, 0.13);
  Site site(every_kind, points);
  double energy = 0;
  for (int step = 0; step < 600; ++step) {
    Change<Point> change;
    const auto* first = site.pick(random);
    if (first != nullptr && random.chance(static_cast<double>(site.count()) / 50)) {
      change.remove(first);
      site.for_each_near(first->shape, 0.1, [&](const Member<Point>& other) {
        if (&other != first && change.removals < 2) change.remove(&other);
      });
    }
    const Point centre = anywhere(random);
    for (std::size_t left = random.below(3); left > 0; --left)
      change.add({0.9 * centre.x + random.uniform(0, 0.1), 0.9 * centre.y + random.uniform(0, 0.1)});
    energy += site.price(change);
    site.commit(change);
    BOOST_REQUIRE_SMALL(energy - brute_energy(points.shapes()), 1e-8);
  }
  BOOST_CHECK_GT(points.size(), 15U);
  BOOST_CHECK_SMALL(energy - total_energy(every_kind, points), 1e-8);
}

BOOST_AUTO_TEST_CASE(death_rates_equal_a_full_recomputation) {
  const auto check = [](const auto& model) {
    Random random(3);
    Configuration<Point> points({0, 0, 1, 1}, 0.13);
    Site site(model, points, 2.0);
    detail::DeathClocks clocks(site, [](const Point&) { return 0.0; });
    for (int step = 0; step < 300; ++step) {
      Change<Point> birth;
      birth.add(anywhere(random));
      const double energy = site.price(birth);
      clocks.insert(birth.added[0], energy, 0);
      if (site.count() > 30) clocks.erase(clocks.draw(random));
      double total = 0;
      site.for_each([&](const auto& member) { total += std::exp(site.contribution(&member) / 2); });
      BOOST_REQUIRE_CLOSE(clocks.total(), total, 1e-7);
    }
  };
  check(every_kind);
  check(field_model(1, level, {0.2, 0.7}));
}

BOOST_AUTO_TEST_CASE(rates_past_overflow_keep_their_odds) {
  detail::RateTable rates;
  for (const double log_rate : {3.0, 1e4, 1e4 + std::log(3), 700.0}) rates.add(log_rate);
  Random random(4);
  std::array<int, 4> wins{};
  for (int i = 0; i < 4000; ++i) ++wins[rates.draw(random)];
  BOOST_CHECK_EQUAL(wins[1] + wins[2], 4000);
  BOOST_CHECK_LT(std::abs(wins[1] - 1000), 110);
  for (const std::size_t slot : {1U, 2U, 3U}) rates.release(slot);
  BOOST_CHECK_CLOSE(rates.total(), std::exp(3.0), 1e-12);
}

BOOST_AUTO_TEST_CASE(parallel_sites_keep_the_strauss_law_at_any_thread_count) {
  const double by_moves = strauss_excess(metropolis, 5),
               by_events = strauss_excess(ContinuousBirthDeath{}, 1);
  BOOST_CHECK_SMALL(by_moves, 1.8);  // the standard error is 0.45
  BOOST_CHECK_SMALL(by_events, 1.8);
  BOOST_CHECK_EQUAL(by_moves, strauss_excess(metropolis, 5, 3));
  BOOST_CHECK_EQUAL(by_events, strauss_excess(ContinuousBirthDeath{}, 1, 3));
}

BOOST_AUTO_TEST_CASE(parallel_sites_keep_a_law_that_reaches_second_neighbours) {
  const double by_moves = geyer_excess(metropolis, 30), by_events = geyer_excess(ContinuousBirthDeath{}, 5);
  BOOST_CHECK_SMALL(by_moves, 2.0);  // the standard error is 0.5
  BOOST_CHECK_SMALL(by_events, 2.0);
  BOOST_CHECK_EQUAL(by_moves, geyer_excess(metropolis, 30, 3));
  BOOST_CHECK_EQUAL(by_events, geyer_excess(ContinuousBirthDeath{}, 5, 3));
}

BOOST_AUTO_TEST_CASE(senseless_weights_efforts_and_temperatures_are_refused) {
  const auto model = field_model(200, level, {});
  Configuration<Point> points({0, 0, 1, 1}, 0.1);
  for (const double wrong : {-1.0, std::nan(""), forbidden}) {
    BOOST_CHECK_THROW(Metropolis(Weighted{2, BirthDeath{}}, Weighted{wrong, Translate{}}), OptionError);
    BOOST_CHECK_THROW(metropolis.sweep(model, points, {}, wrong), OptionError);
    BOOST_CHECK_THROW(ContinuousBirthDeath{}.sweep(model, points, {}, wrong), OptionError);
  }
  BOOST_CHECK_THROW(Metropolis(Weighted{0, BirthDeath{}}), OptionError);
  BOOST_CHECK_THROW(metropolis.sweep(model, points, {.temperature = 0}, 1), OptionError);
}

BOOST_AUTO_TEST_CASE(nothing_merges_where_nothing_can_split) {
  const Model model(UniformPoisson(1, UniformSides<Rectangle>{{1, 4}, {0.5, 0.5}}));
  Configuration<Rectangle> pair({0, 0, 9, 9}, 3);
  for (const double x : {4.0, 5.5}) pair.insert({x, 4, 1.5, 0.5, 0});
  BOOST_CHECK_EQUAL(Metropolis(Weighted{1, SplitMerge{.reach = 2}}).sweep(model, pair, {}, 50)[0].accepted,
                    0U);
}

BOOST_AUTO_TEST_CASE(the_discrete_chain_approaches_the_continuous_one) {
  double previous = forbidden;
  for (const double step : {0.5, 0.125, 0.03125, 0.0078125}) {
    const double excess = strauss_excess(DiscreteBirthDeath{step}, 1);
    BOOST_TEST_MESSAGE("step " << step << ": " << excess);
    BOOST_CHECK_LT(excess, previous / 2);
    previous = excess;
  }
  BOOST_CHECK_SMALL(previous, 2.5);
}

BOOST_AUTO_TEST_CASE(a_dense_hard_core_shows_no_trace_of_the_grid) {
  const Weighted births{1, BirthDeath{}};
  BOOST_CHECK_LT(grid_trace(Metropolis(births, Weighted{1, Translate{0.005}}), 4), 4);
  BOOST_CHECK_LT(grid_trace(ContinuousBirthDeath{}, 1), 4);
  BOOST_CHECK_GT(grid_trace(Metropolis(births, Weighted{1, ShyOfBorders{}}), 4), 4);
}

BOOST_AUTO_TEST_CASE(annealing_finds_every_well) {
  // Nine wells of depth 1, each with room for one point.
  const auto wells = [](const Point& p) {
    return 40 * (std::pow(std::fmod(3 * p.x, 1) - 0.5, 2) + std::pow(std::fmod(3 * p.y, 1) - 0.5, 2)) - 1;
  };
  const auto model = field_model(100, wells, {0.2, forbidden});
  const auto check = [&](const auto& sampler) {
    Configuration<Point> points({0, 0, 1, 1}, 0.2);
    Annealing schedule;
    schedule.end = 1e-3;
    schedule.effort = 4;
    schedule.site_side = 0.4;
    const auto trace = anneal(model, points, sampler, schedule);
    BOOST_CHECK_CLOSE(trace[0].temperature, 2 * 4.22, 10);  // 4.22 is the standard deviation of `wells`
    BOOST_CHECK_CLOSE(trace[2].temperature, trace[0].temperature * 0.95 * 0.95, 1e-9);
    BOOST_CHECK_EQUAL(trace.back().count, 9U);
    BOOST_CHECK_SMALL(trace.back().energy + 9, 0.1);
    schedule.cooling = 1;
    BOOST_CHECK_THROW(anneal(model, points, sampler, schedule), OptionError);
  };
  check(metropolis);
  check(ContinuousBirthDeath{});
}

BOOST_AUTO_TEST_CASE(an_energy_of_nan_raises_an_error) {
  const auto hole = [](const Point& point) { return point.x > 0.8 ? std::nan("") : 0; };
  for (const auto& model : {field_model(200, hole, {}), field_model(200, level, {0.1, std::nan("")})}) {
    const auto check = [&](const auto& sampler) {
      Configuration<Point> points({0, 0, 1, 1}, 0.1);
      const auto run = [&] { sampler.sweep(model, points, {.site_side = 0.2}, 5); };
      BOOST_CHECK_THROW(test::with_threads(3, run), ModelError);
    };
    check(metropolis);
    check(ContinuousBirthDeath{});
    check(DiscreteBirthDeath{});
  }
}

BOOST_AUTO_TEST_SUITE_END()
