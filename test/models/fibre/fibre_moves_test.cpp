// The engine's moves take their Green ratios from the densities that the fibre models state, and its own
// tests cover that. So these check each density against its draws, and the laws that the models' own moves
// keep.
#include <boost/test/unit_test.hpp>

#include "models/fibre/line_sampler.hpp"
#include "models/fibre/segment_moves.hpp"

namespace germgrain::test {
namespace {

using namespace detail::fibres;
using detail::square;

constexpr double most_errors = 4;
constexpr std::size_t feature_count = 7;
using Features = std::array<double, feature_count>;

class Means {
 public:
  void add(const Features& features, double weight = 1) {
    ++count_;
    for (std::size_t i = 0; i < feature_count; ++i) {
      sums_[i] += weight * features[i];
      squares_[i] += square(weight * features[i]);
    }
  }

  /// The largest difference of a mean, in standard errors.
  [[nodiscard]] double distance(const Means& other) const {
    double most = 0;
    for (std::size_t i = 0; i < feature_count; ++i)
      most = std::max(most,
                      std::abs(mean(i) - other.mean(i)) / std::sqrt(variance(i) + other.variance(i) + 1e-12));
    return most;
  }

 private:
  [[nodiscard]] double mean(std::size_t i) const { return sums_[i] / count_; }
  [[nodiscard]] double variance(std::size_t i) const {
    return (squares_[i] / count_ - square(mean(i))) / count_;
  }

  double count_ = 0;
  Features sums_{}, squares_{};
};

/// Centred on a typical segment, so that the second moments tell the spreads.
Features features_of(const Segment& s) {
  const double slope = s.axis.x * s.axis.y;
  return {1, s.length - 14, square(s.width - 6), square(slope), square(s.x), square(s.y), s.x * s.y * slope};
}

/// Ranges of x, y, length, width and angle that hold all of a law.
using Support = std::array<Range, 5>;

/// Compares draws with the integral of the density. A coordinate whose range is one value is left out.
template <class Draw, class Density>
double density_error(const Support& support, const Draw& draw, const Density& density) {
  Random random(1);
  Means drawn, integrated;
  for (int i = 0; i < 50'000; ++i) drawn.add(features_of(draw(random)));
  for (int i = 0; i < 1'500'000; ++i) {
    std::array<double, 5> values{};
    double volume = 1;
    for (std::size_t k = 0; k < values.size(); ++k) {
      values[k] = random.uniform(support[k].min, support[k].max);
      volume *= support[k].max > support[k].min ? support[k].max - support[k].min : 1;
    }
    const Segment segment{values[0], values[1], values[2], values[3], turned({1, 0}, values[4])};
    integrated.add(features_of(segment), volume * density(segment));
  }
  return drawn.distance(integrated);
}

template <class Draw, class Density>
void check_density(const Support& support, const Draw& draw, const Density& density) {
  BOOST_TEST(density_error(support, draw, density) < most_errors);
  BOOST_TEST(density_error(support, draw, [&](const Segment& s) { return 1.15 * density(s); }) > most_errors);
}

struct NoEnergy {
  [[nodiscard]] double own(const Segment& /*segment*/) const { return 0; }
};

/// As if moving an end had a Jacobian.
struct BiasedAdjustment : AdjustSegment {
  template <class M>
  void propose(Site<M>& site, Random& random, Change<Segment>& change) const {
    AdjustSegment::propose(site, random, change);
    if (change.ratio > 0)
      change.ratio *= std::sqrt(change.added[0].shape.length / change.removed[0]->shape.length);
  }
};

/// How far a move takes exact draws of the reference from its law.
template <class Move>
double drift_under(const Move& move) {
  constexpr Box window{-8, -8, 8, 8};
  const Model model(UniformPoisson(1, SegmentMarks{{4, 9}}), NoEnergy{});
  Random random(2);
  Means before, after;
  for (int i = 0; i < 6000; ++i) {
    before.add(features_of(model.reference().within(window).draw(random)));
    Configuration<Segment> configuration(window, 16);
    configuration.insert(model.reference().within(window).draw(random));
    Site site(model, configuration);
    for (int step = 0; step < 120; ++step) attempt(move, site, random);
    after.add(features_of(configuration.shapes().at(0)));
  }
  return before.distance(after);
}

struct LineTilt {
  [[nodiscard]] double own(const Line& line) const { return 0.3 * line.width - 0.05 * line.x - 0.5; }
};

/// Without pair terms the lines form a Poisson process, whose means are sums over the sinogram's cells.
double line_law_error(float mass, double rounds) {
  const LineSpace space(8, 6, 1);
  const int columns = space.frame().columns(), rows = space.frame().angles;
  detail::Raster masses(columns, rows), suggested(columns, rows);
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < columns; ++x) {
      masses(x, y) = (x + y) % 3 == 0 ? mass : mass / 10;
      suggested(x, y) = x % 2 == 0 ? 3 : 0;
    }
  }
  const LineWidths widths{{2, 6}, std::make_shared<const detail::Raster>(suggested)};
  const Model model(LineReference({masses, {-0.5, -0.5}}, widths), LineTilt{});
  const auto add = [&](Features& sums, const Line& line, double weight) {
    const Features features{
        1,
        line.x,
        line.width,
        square(line.width - 3),
        line.y / rows,
        masses(static_cast<int>(std::lround(line.x)), static_cast<int>(std::lround(line.y)))};
    for (std::size_t i = 0; i < feature_count; ++i) sums[i] += weight * features[i];
  };
  Features exact{};
  for (int cell = 0; cell < rows * columns; ++cell) {
    for (int i = 0; i < 80; ++i) {
      const std::div_t place = std::div(cell, columns);
      const Line line{static_cast<double>(place.rem), static_cast<double>(place.quot), 2 + (i + 0.5) / 20};
      add(exact, line, model.reference().density(line) * std::exp(-model.own(line)) / 20);
    }
  }
  Means expected, sampled;
  expected.add(exact);
  Configuration<Line> configuration(space.window(), 1000);
  for (std::uint64_t sweep = 0; sweep < 2000; ++sweep) {
    LineSampler(space).sweep(model, configuration, {.seed = 4, .index = sweep}, rounds);
    Features sums{};
    for (const Line& line : configuration.shapes()) add(sums, line, 1);
    sampled.add(sums);
  }
  return sampled.distance(expected);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(fibre_moves)

BOOST_AUTO_TEST_CASE(the_reference_marks_have_the_density_of_their_draws) {
  const SegmentMarks marks{{4, 9}};
  check_density(
      {{{0, 0}, {0, 0}, {5, 28}, {3, 10}, {0, std::numbers::pi}}},
      [&](Random& random) { return marks.draw(random); }, [&](const Segment& s) { return marks.density(s); });
}

BOOST_AUTO_TEST_CASE(births_at_candidates_have_the_density_of_their_draws) {
  const std::vector<Candidate> candidates{{{0, 0, 12, 6, {1, 0}}, 1}};
  const std::vector<std::uint32_t> best{0};
  const CandidateMarks marks(candidates, best, 1);
  check_density(
      {{{0, 0}, {0, 0}, {5, 25}, {5, 7}, {-0.1, 0.1}}},
      [&](Random& random) {
        return marks.draw(random, {0, 0});
      },
      [&](const Segment& s) { return marks.density(s); });
}

BOOST_AUTO_TEST_CASE(continuations_have_the_density_of_their_draws) {
  const Segment parent{0, 0, 10, 6, {1, 0}};
  const Continuation kernel{7};
  check_density(
      {{{-19, 19}, {-5, 5}, {6, 24}, {5.3, 6.7}, {-0.36, 0.36}}},
      [&](Random& random) { return kernel.draw(parent, random); },
      [&](const Segment& child) { return kernel.density(parent, child); });
}

BOOST_AUTO_TEST_CASE(adjusting_a_segment_keeps_the_law) {
  BOOST_TEST(drift_under(AdjustSegment{1.5}) < most_errors);
  BOOST_TEST(drift_under(BiasedAdjustment{{1.5}}) > most_errors);
}

BOOST_AUTO_TEST_CASE(the_prior_is_symmetric_and_within_its_reach) {
  const SegmentMarks marks{{4, 9}};
  const SegmentPrior prior{{6}, 9};
  Random random(3);
  double asymmetry = 0, farthest = 0;
  for (int i = 0; i < 200'000; ++i) {
    const Segment a = marks.draw(random);
    Segment b = marks.draw(random);
    b.move_to({random.uniform(-40, 40), random.uniform(-40, 40)});
    asymmetry = std::max(asymmetry, std::abs(prior.pair(a, b) - prior.pair(b, a)));
    if (prior.pair(a, b) != 0) farthest = std::max(farthest, norm(b.centre()));
  }
  BOOST_TEST(asymmetry < 1e-9);
  BOOST_TEST((farthest > 20 && farthest < prior.reach()));
}

BOOST_AUTO_TEST_CASE(the_prior_rewards_joints_frees_crossings_and_penalises_stacks) {
  const SegmentPrior prior{{6}, 9};
  const Segment first{0, 0, 14, 6, {1, 0}};
  BOOST_TEST(prior.pair(first, {14, 0, 14, 6, {-1, 0}}) < -0.2);
  BOOST_TEST(prior.pair(first, {14, 0, 14, 9, {1, 0}}) == 0);
  BOOST_TEST(prior.pair(first, {0, 0, 14, 6, {0.6, 0.8}}) == 0);
  BOOST_TEST(prior.pair(first, {0, 6, 14, 6, {1, 0}}) == 0);
  BOOST_TEST(prior.pair(first, {2, 1, 14, 6, {1, 0}}) > 1);
}

BOOST_AUTO_TEST_CASE(the_line_sampler_reaches_the_law_of_its_model) {
  // Few lines show a wrong ratio of births; of many, each lives through enough steps to show theirs.
  BOOST_TEST(line_law_error(0.01F, 3) < most_errors);
  BOOST_TEST(line_law_error(0.1F, 16) < most_errors);
}

BOOST_AUTO_TEST_CASE(a_line_that_turns_past_half_a_circle_stays_the_same_line) {
  const LineSpace space(80, 60, 1);
  const Line turned_on{40, space.frame().angles + 3.0, 5}, wrapped = space.wrapped(turned_on);
  BOOST_TEST(space.window().contains(wrapped.x, wrapped.y));
  BOOST_TEST(norm(space.chord(wrapped).centre() - space.chord(turned_on).centre()) < 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain::test
