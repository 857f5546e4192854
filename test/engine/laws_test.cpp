// Each move starts from exact draws of a known law, and must leave the mean of every statistic as it was.
// The same check must fail once the move's ratio is tampered with.
#include <array>
#include <boost/test/unit_test.hpp>
#include <functional>

#include "germgrain/engine/continuous.hpp"
#include "germgrain/engine/explorative.hpp"
#include "germgrain/engine/map_moves.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/moves.hpp"
#include "germgrain/engine/pair_birth_death.hpp"
#include "germgrain/engine/split_merge.hpp"
#include "germgrain/engine/state_dependent.hpp"
#include "germgrain/error.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

constexpr Box window{0, 0, 6, 6};
constexpr Range sizes{0.4, 2}, widths{0.4, 0.8};
constexpr double limit = 4;  // standard errors

double size_of(const Disc& disc) { return disc.radius; }
double size_of(const Rectangle& rectangle) { return rectangle.length; }
double lean_of(const Disc& /*disc*/) { return 0; }
double lean_of(const Rectangle& rectangle) { return std::cos(2 * rectangle.angle); }
UniformRadius marks_of(const Disc& /*disc*/) { return {sizes}; }
UniformSides<Rectangle> marks_of(const Rectangle& /*rectangle*/) { return {sizes, widths}; }

/// Uneven in position and in the marks, so that no factor of a ratio is 1.
template <class S>
struct Tilted {
  using shape_type = S;
  double intensity, slope;

  [[nodiscard]] double along(double x) const { return 1 + slope * (x / 3 - 1); }
  [[nodiscard]] double tilt(const S& shape) const {
    return along(shape.x) * (1 - slope * (size_of(shape) - 1.2) / 0.8) * (1 + slope * lean_of(shape));
  }
  [[nodiscard]] double density(const S& shape) const {
    return intensity * marks_of(shape).density(shape) * std::max(0.0, tilt(shape));
  }

  struct Local {
    Tilted law;
    Box box;

    [[nodiscard]] double mass() const {
      return law.intensity * box.area() * law.along((box.x0 + box.x1) / 2);
    }
    [[nodiscard]] S draw(Random& random) const {
      const UniformPoisson uniform(1, marks_of(S{}));
      for (;;) {
        const S shape = uniform.within(box).draw(random);
        if (random.uniform(0, 5) < law.tilt(shape)) return shape;
      }
    }
  };
  [[nodiscard]] Local within(const Box& box) const { return {*this, box}; }
};

struct Energy {
  [[nodiscard]] double own(const auto& shape) const {
    return 0.3 * (1 + std::sin(2 * shape.y + 3 * size_of(shape) + lean_of(shape)));
  }
  [[nodiscard]] double reach() const { return 0.9; }
  [[nodiscard]] bool repulsive() const { return true; }
  [[nodiscard]] double pair(const auto& a, const auto& b) const {
    return squared_distance(a, b) < 0.16 ? forbidden : 0.3;
  }
};

template <class S>
using TestModel = Model<Tilted<S>, Energy>;
template <class S>
const TestModel<S> model({0.5, 0.7}, {});

/// By rejection: the energy is never negative.
template <class S>
const std::vector<std::vector<S>>& exact_draws() {
  static const auto draws = [] {
    std::vector<std::vector<S>> all;
    Random random(7);
    const auto births = model<S>.reference().within(window);
    while (all.size() < 4000) {
      std::vector<S> shapes;
      double allowance = random.exponential();
      for (std::size_t left = random.poisson(births.mass()); left > 0 && allowance > 0; --left) {
        const S shape = births.draw(random);
        if (!random.chance(std::exp(-model<S>.own(shape)))) continue;
        for (const S& other : shapes) allowance -= model<S>.pair(shape, other);
        shapes.push_back(shape);
      }
      if (allowance > 0) all.push_back(shapes);
    }
    return all;
  }();
  return draws;
}

template <class S>
double score_of(const S& shape) {
  return 8 + shape.x + size_of(shape) + lean_of(shape);
}

template <class S>
std::array<double, 8> statistics(const std::vector<S>& shapes) {
  std::array<double, 8> sums{};
  for (const S& shape : shapes) {
    double crowding = 0, company = 0;
    for (const S& other : shapes) {
      crowding += &other != &shape ? model<S>.pair(shape, other) : 0;
      company += &other != &shape && squared_distance(shape, other) < 2 ? 1 : 0;
    }
    const std::array values{
        1.0,      shape.x - 3, shape.y - 3, size_of(shape) - 1, lean_of(shape), model<S>.own(shape),
        crowding, company};
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += values[i];
  }
  return sums;
}

/// The largest mean change of a statistic, in standard errors.
template <class S, class Sampler>
double drift(const Sampler& sampler, double site_side, double effort) {
  std::array<double, 8> sums{}, squares{};
  std::uint64_t index = 0;
  for (const std::vector<S>& shapes : exact_draws<S>()) {
    Configuration<S> configuration(window, 1.5);
    for (const S& shape : shapes) configuration.insert(shape, model<S>.own(shape));
    sampler.sweep(model<S>, configuration, {.seed = 3, .index = ++index, .site_side = site_side}, effort);
    const auto before = statistics(shapes), after = statistics(configuration.shapes());
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const double step = after[i] - before[i];
      BOOST_REQUIRE(std::isfinite(step));
      if (std::abs(step) < 1e-9) continue;  // the order of a sum
      sums[i] += step;
      squares[i] += step * step;
    }
  }
  double most = 0;
  for (std::size_t i = 0; i < sums.size(); ++i)
    if (squares[i] > 0) most = std::max(most, std::abs(sums[i]) / std::sqrt(squares[i]));
  return most;
}

/// Any move, with its ratio raised to `power`, and multiplied by `factor` one way and divided by it the
/// other.
template <class S>
struct Tampered {
  static constexpr std::string_view name = "tampered";
  std::function<void(Site<TestModel<S>>&, Random&, Change<S>&)> move;
  double factor = 1, power = 1;

  void propose(Site<TestModel<S>>& site, Random& random, Change<S>& change) const {
    move(site, random, change);
    if (change.ratio <= 0) return;
    double gain = 0;
    for (std::size_t i = 0; i < change.additions; ++i) gain += score_of(change.added[i].shape);
    for (std::size_t i = 0; i < change.removals; ++i) gain -= score_of(change.removed[i]->shape);
    change.ratio = std::pow(change.ratio, power) * (gain > 0 ? factor : 1 / factor);
  }
};

template <class S>
void check_proposals(std::string_view name, const decltype(Tampered<S>::move)& propose, double effort) {
  for (const double site_side : {0.0, 3.0}) {
    BOOST_TEST_CONTEXT(name << " in sites of " << site_side) {
      const auto drift_with = [&](double factor, double power, int threads) {
        double found = 0;
        test::with_threads(threads, [&] {
          found = drift<S>(Metropolis(Weighted{1, Tampered<S>{propose, factor, power}}), site_side, effort);
        });
        return found;
      };
      BOOST_CHECK_LT(drift_with(1, 1, 2), limit);
      BOOST_CHECK_GT(drift_with(1.25, 1, 1), limit);
      BOOST_CHECK_GT(drift_with(1, 0.5, 1), limit);
    }
  }
}

template <class S, class T>
void check_move(const T& move, double effort = 2) {
  const auto propose = [&](auto& site, Random& random, Change<S>& change) {
    detail::move_within(move, site).propose(site, random, change);
  };
  check_proposals<S>(T::name, propose, effort);
}

/// Only large objects are parents, and children tend to lie to their right.
struct Lopsided : SquareNeighbourhood<UniformRadius> {
  [[nodiscard]] bool fertile(const Disc& disc) const { return disc.radius > 0.8; }
  [[nodiscard]] Disc draw(const Disc& parent, Random& random) const {
    Disc child = SquareNeighbourhood::draw(parent, random);
    if (child.x < parent.x - half_side / 2) child.x = 2 * parent.x - child.x;
    return child;
  }
  [[nodiscard]] double density(const Disc& parent, const Disc& child) const {
    const double offset = 2 * (child.x - parent.x) / half_side;
    return SquareNeighbourhood::density(parent, child) * (offset < -1 ? 0 : offset > 1 ? 2 : 1);
  }
};

const SquareNeighbourhood<UniformRadius> square{1.2, {sizes}};
const Tilted<Disc> other_law{0.8, -0.5};

}  // namespace

BOOST_AUTO_TEST_SUITE(laws)

BOOST_AUTO_TEST_CASE(birth_and_death) {
  check_move<Disc>(BirthDeath{});
  check_move<Disc>(MapBirthDeath(other_law));
}

BOOST_AUTO_TEST_CASE(perturbations) {
  check_move<Disc>(Translate{1.5}, 6);
  check_move<Disc>(Dilate{0.6});
  check_move<Rectangle>(Dilate{0.6}, 4);
  check_move<Rectangle>(Rotate{0.8});
}

BOOST_AUTO_TEST_CASE(explorative_moves) {
  check_move<Rectangle>(PreExplore<Rectangle>{&Rectangle::angle, 0.4, 2}, 1);
  check_move<Disc>(PreExplore<Disc>{&Disc::radius, 0.3, 2}, 1);
  check_move<Disc>(GibbsLike<Disc>{&Disc::radius, sizes, 2}, 1);
}

BOOST_AUTO_TEST_CASE(birth_and_death_in_a_neighbourhood) {
  check_move<Disc>(NeighbourBirthDeath{square});
  check_move<Disc>(NeighbourBirthDeath{Lopsided{square}});
  check_move<Disc>(PairBirthDeath{square}, 1);
  check_move<Disc>(PairBirthDeath{Lopsided{square}}, 1);
  check_move<Disc>(ExploredBirthDeath<UniformRadius>{square, 2}, 1);
}

BOOST_AUTO_TEST_CASE(split_and_merge) {
  check_move<Disc>(SplitMerge{.reach = 1.5}, 3);
  check_move<Rectangle>(SplitMerge{.reach = 1.6, .jitter = 0.5, .turn = 0.75}, 25);
}

BOOST_AUTO_TEST_CASE(weights_that_depend_on_the_state) {
  using TestSite = Site<TestModel<Disc>>;
  // Falls with the sum of the radii, so births, deaths and dilations all change it.
  const auto chance = [](const TestSite& site, const Change<Disc>& change) {
    double sum = 0;
    site.for_each([&](const Member<Disc>& member) { sum += member.shape.radius; });
    for (std::size_t i = 0; i < change.additions; ++i) sum += change.added[i].shape.radius;
    for (std::size_t i = 0; i < change.removals; ++i) sum -= change.removed[i]->shape.radius;
    return 1 / (1 + 0.5 * std::max(0.0, sum));
  };
  const auto rest = [&](const TestSite& site, const Change<Disc>& change) {
    return 1 - chance(site, change);
  };
  const Metropolis mixture(Weighted{1, StateDependent{chance, MapBirthDeath(other_law)}},
                           Weighted{1, StateDependent{rest, Dilate{0.6}}});
  for (const double site_side : {0.0, 3.0}) BOOST_CHECK_LT(drift<Disc>(mixture, site_side, 6), limit);

  // Without the chance of the way back, the chain lingers where the move is rare.
  const auto uncorrected = [&](TestSite& site, Random& random, Change<Disc>& change) {
    if (random.chance(chance(site, change))) BirthDeath{}.propose(site, random, change);
  };
  BOOST_CHECK_GT(drift<Disc>(Metropolis(Weighted{1, Tampered<Disc>{uncorrected}}), 0, 3), limit);
  const StateDependent too_likely{[](const TestSite&, const Change<Disc>&) { return 1.5; }, BirthDeath{}};
  BOOST_CHECK_THROW(drift<Disc>(Metropolis(Weighted{1, too_likely}), 0, 1), OptionError);
}

BOOST_AUTO_TEST_CASE(merges_do_not_follow_the_order_of_cells_in_memory) {
  const Model poisson(UniformPoisson(0.2, UniformRadius{{0, 2}}));
  const auto run = [&](bool backwards) {
    Configuration<Disc> discs({0, 0, 20, 20}, 1);
    for (int i = 0; i < 400; ++i) {
      const int cell = backwards ? 399 - i : i, row = cell / 20;
      discs.insert({cell % 20 + 0.5, row + 0.5, 0.3}, 0);
    }
    Site site(poisson, discs);
    Random random(5);
    Metropolis(Weighted{1, SplitMerge{.reach = 1.2}}).run(site, random, 500);
    return discs.shapes();
  };
  const std::vector<Disc> forwards = run(false);
  BOOST_CHECK_LT(forwards.size(), 350U);
  BOOST_CHECK(std::ranges::equal(forwards, run(true), {}, &Disc::x, &Disc::x));
}

// The Jacobian follows the share, which the test above keeps too near a half to show it.
BOOST_AUTO_TEST_CASE(uneven_splits_keep_a_poisson_count) {
  const Model poisson(UniformPoisson(4.0, UniformRadius{{0, 1}}));
  const Metropolis sampler(Weighted{1, BirthDeath{}},
                           Weighted{9, SplitMerge{.reach = 0.5, .least_share = 0.01}});
  Configuration<Disc> discs({0, 0, 1, 1}, 1);
  Site site(poisson, discs);
  Random random(5);
  double mean = 0;
  for (int record = 0; record < 10000; ++record) {
    sampler.run(site, random, 100);
    mean += static_cast<double>(site.count()) / 10000;
  }
  BOOST_CHECK_SMALL(mean - 4, 0.12);  // the standard error is 0.03
}

// With room for one object, nearly every change is a race between it and a forbidden newborn.
BOOST_AUTO_TEST_CASE(races_under_a_hard_core_keep_the_reference) {
  struct Solitude {
    [[nodiscard]] double reach() const { return 9; }
    [[nodiscard]] double pair(const Disc& /*a*/, const Disc& /*b*/) const { return forbidden; }
  };
  const Model lonely(Tilted<Disc>{2, 0.7}, Solitude{});
  Configuration<Disc> discs(window, 6);
  Site site(lonely, discs);
  Random random(6);
  double sum = 0, count = 0;
  for (int record = 0; record < 4000; ++record) {
    ContinuousBirthDeath(other_law).run(site, random, 1);
    for (const Disc& disc : discs.shapes()) {
      sum += disc.x;
      ++count;
    }
  }
  BOOST_CHECK_SMALL(sum / count - 3.7, 0.11);  // the standard error is 0.027
}

BOOST_AUTO_TEST_CASE(continuous_dynamics) {
  /// Claims a quarter more density than it gives births.
  struct Overstated : Tilted<Disc> {
    [[nodiscard]] double density(const Disc& disc) const { return 1.25 * Tilted::density(disc); }
  };
  const Overstated overstated{other_law};
  for (const double site_side : {0.0, 3.0}) {
    test::with_threads(2, [&] {
      BOOST_CHECK_LT(drift<Disc>(ContinuousBirthDeath{}, site_side, 2), limit);
      BOOST_CHECK_LT(drift<Disc>(ContinuousBirthDeath(other_law), site_side, 1), limit);
      BOOST_CHECK_GT(drift<Disc>(ContinuousBirthDeath(overstated), site_side, 1), limit);
    });
  }
}

BOOST_AUTO_TEST_SUITE_END()
