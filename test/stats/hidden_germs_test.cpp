// The geometry and the law of the hidden germs, against plain oracles.
#include <boost/test/unit_test.hpp>
#include <numeric>

#include "stats/boolean/em.hpp"
#include "stats/boolean/mask.hpp"

using namespace germgrain;
using namespace germgrain::detail;

namespace {

const RunOptions quiet;
const Reporter report(quiet);
const Box unit_square{0, 0, 1, 1};
const std::vector<HiddenSampler> samplers{HiddenSampler::rejection, HiddenSampler::chain,
                                          HiddenSampler::gibbs};

struct Mean {
  double value, error;
};
Mean mean_of(const std::vector<double>& series) {
  return {std::accumulate(series.begin(), series.end(), 0.0) / static_cast<double>(series.size()),
          error_of_mean(series)};
}
void check_same(const Mean& a, const Mean& b) {
  BOOST_TEST(std::abs(a.value - b.value) < 4 * std::hypot(a.error, b.error));
}

/// Every disc is in D, and C is the middle of the window.
class OnePoint final : public Observation {
 public:
  static constexpr Point middle{0.5, 0.5};
  OnePoint() {
    window = unit_square;
    radius = {0.1, 0.1};
  }
  [[nodiscard]] double clearance(const Point& /*point*/, double limit) const override { return limit; }
  [[nodiscard]] std::vector<Disc> patches() const override { return {{middle.x, middle.y, 0}}; }
  [[nodiscard]] std::optional<Point> gap(const Disc& region, std::span<const Disc> hidden) const override {
    return holds(region, middle) && !any_holds(hidden, middle) ? std::optional(middle) : std::nullopt;
  }
  void excuse(const Point& /*point*/) override { BOOST_FAIL("the point can be covered"); }
};

/// Whether these discs have the observed union: then no other disc is exposed, and no hole appears.
bool has_union(const Observation& seen, std::vector<Disc> hidden) {
  hidden.insert(hidden.end(), seen.exposed.begin(), seen.exposed.end());
  const auto again = observe_discs(hidden, seen.window, seen.radius, report);
  return again->exposed.size() == seen.exposed.size() &&
         std::abs(again->covered_share - seen.covered_share) < 1e-13;
}

/// A scene in which a plain pattern covers C now and then.
std::unique_ptr<Observation> small_scene(const Range& radius, double intensity) {
  for (std::uint64_t seed = 0;; ++seed) {
    auto seen =
        observe_discs(simulate_boolean(intensity, radius, unit_square, seed), unit_square, radius, report);
    const std::size_t patches = seen->patches().size();
    if (seen->covered_share < 1 && patches > 30 && patches < 80) return seen;
  }
}

std::vector<float> pixels_of(std::span<const Disc> discs, int side) {
  ImageInfo info;
  info.width = info.height = side;
  GrainMap map(info, 1, true);
  map.add(discs);
  std::vector<float> pixels(Window{0, 0, side, side}.pixels());
  map.read({0, 0, side, side}, 0, pixels);
  return pixels;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(hidden_germs)

// Algorithm 1 from a fresh dominating pattern gives 1.48 here.
BOOST_AUTO_TEST_CASE(one_point_has_the_truncated_poisson_mean) {
  for (const HiddenSampler sampler : samplers) {
    OnePoint seen;
    const double intensity = 1 / seen.mean_area();
    Conditional conditional(seen, 1, report);
    conditional.choose_samplers(sampler, intensity);
    std::vector<double> counts;
    for (int draw = 0; draw < 8000; ++draw) {
      const std::vector<Disc> hidden = conditional.draw(intensity);
      counts.push_back(static_cast<double>(std::count_if(
          hidden.begin(), hidden.end(), [](const Disc& disc) { return holds(disc, OnePoint::middle); })));
    }
    const Mean mean = mean_of(counts);
    BOOST_TEST_MESSAGE("one point: " << mean.value << " +- " << mean.error);
    BOOST_TEST(mean.error < 0.015);
    check_same(mean, {1 / (1 - std::exp(-1.0)), 0});
    BOOST_TEST((conditional.chain_groups() == 0) == (sampler == HiddenSampler::rejection));
  }
}

BOOST_AUTO_TEST_CASE(samplers_agree_with_rejection_over_the_whole_window) {
  for (const Range radius : {Range{0.25, 0.25}, Range{0.15, 0.35}}) {
    constexpr double intensity = 11;
    const auto seen = small_scene(radius, intensity);
    std::vector<double> plain;
    for (std::uint64_t seed = 0; plain.size() < 800; ++seed) {
      std::vector<Disc> hidden = simulate_boolean(intensity, radius, unit_square, seed, 1);
      std::erase_if(hidden,
                    [&](const Disc& disc) { return seen->clearance(centre_of(disc), 1) < disc.radius; });
      if (has_union(*seen, hidden)) plain.push_back(static_cast<double>(hidden.size()));
    }
    const double unconditioned = intensity * (whole_measure(*seen) - visible_measure(*seen, report));
    BOOST_TEST(mean_of(plain).value - unconditioned > 8 * mean_of(plain).error);
    for (const HiddenSampler sampler : samplers) {
      Conditional conditional(*seen, 2, report);
      conditional.choose_samplers(sampler, intensity);
      std::vector<double> counts;
      for (int draw = 0; draw < 1000; ++draw)
        counts.push_back(static_cast<double>(conditional.draw(intensity).size()));
      check_same(mean_of(counts), mean_of(plain));
    }
  }
}

BOOST_AUTO_TEST_CASE(every_draw_reproduces_the_union) {
  for (const Range radius : {Range{0.1, 0.1}, Range{0.05, 0.15}}) {
    for (std::uint64_t seed = 0; seed < 3; ++seed) {
      const auto seen =
          observe_discs(simulate_boolean(75, radius, unit_square, seed), unit_square, radius, report);
      BOOST_TEST(!has_union(*seen, {}));
      Conditional conditional(*seen, seed, report);
      for (const HiddenSampler sampler :
           {HiddenSampler::chain, HiddenSampler::gibbs, HiddenSampler::automatic}) {
        conditional.choose_samplers(sampler, 75);
        for (int draw = 0; draw < 8; ++draw) BOOST_TEST(has_union(*seen, conditional.draw(75)));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(draws_from_a_mask_reproduce_it_within_the_tolerance) {
  constexpr int side = 200;
  BooleanOptions options;
  options.radius = {20, 20};
  const std::vector<float> pixels =
      pixels_of(simulate_boolean(75.0 / (side * side), options.radius, {0, 0, side, side}, 4), side);
  options.draws = 10;
  int draws = 0;
  options.receive = [&](std::span<const Disc> exposed, std::span<const Disc> hidden) {
    ++draws;
    for (const double change : {-0.151, 0.151}) {
      std::vector<Disc> all(hidden.begin(), hidden.end());
      for (const Disc& disc : exposed) all.push_back({disc.x, disc.y, disc.radius + change});
      const std::vector<float> drawn = pixels_of(all, side);
      BOOST_TEST(std::equal(drawn.begin(), drawn.end(), pixels.begin(),
                            [&](float a, float b) { return change * (a - b) >= 0; }));
    }
  };
  BOOST_TEST(estimate_boolean(ImageView(pixels.data(), side, side), options).tolerance == 0.15);
  BOOST_TEST(draws == 10);
}

BOOST_AUTO_TEST_CASE(gaps_in_a_mask_match_a_search_of_every_pixel) {
  constexpr int side = 200;
  BooleanOptions options;
  options.radius = {24, 24};
  const Box window{0, 0, side, side};
  const std::vector<float> pixels = pixels_of(simulate_boolean(2.4e-3, options.radius, window, 1), side);
  const auto seen = observe_mask({ImageView(pixels.data(), side, side), options, report}, options, report);
  std::vector<Point> needy;
  for (int y = 0; y < side; ++y)
    for (int x = 0; x < side; ++x)
      if (const auto pixel = seen->gap({1.0 * x, 1.0 * y, 0.1}, {})) needy.push_back(*pixel);
  int gaps = 0, trials = 0;
  for (std::uint64_t seed = 2; seed < 12; ++seed) {
    const std::vector<Disc> hidden = simulate_boolean(2e-3, options.radius, window, seed);
    for (const Disc& region : simulate_boolean(1e-3, options.radius, window, seed, 1)) {
      const bool open = std::any_of(needy.begin(), needy.end(), [&](const Point& pixel) {
        return holds(region, pixel) && !any_holds(hidden, pixel);
      });
      BOOST_TEST(seen->gap(region, hidden).has_value() == open);
      gaps += open ? 1 : 0;
      ++trials;
    }
  }
  BOOST_TEST((gaps > trials / 10 && gaps < trials / 2));
}

BOOST_AUTO_TEST_CASE(area_and_clearance_match_a_fine_lattice) {
  constexpr int side = 600;
  const Box window{-0.5, -0.5, side - 0.5, side - 0.5};
  const Range radius{30, 90};
  const std::vector<Disc> grains = simulate_boolean(60 / window.area(), radius, window, 3);
  const auto seen = observe_discs(grains, window, radius, report);
  const std::vector<float> pixels = pixels_of(grains, side);
  std::vector<Point> vacant;
  for (int y = 0, i = 0; y < side; ++y)
    for (int x = 0; x < side; ++x)
      if (pixels[i++] == 0) vacant.push_back({1.0 * x, 1.0 * y});
  BOOST_TEST(std::abs(seen->covered_share - (1 - static_cast<double>(vacant.size()) / window.area())) < 3e-4);
  Random random(1);
  int close = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const Point point{random.uniform(-60, side + 60), random.uniform(-60, side + 60)};
    double nearest = 90;
    for (const Point& pixel : vacant) nearest = std::min(nearest, distance(pixel, point));
    BOOST_TEST(seen->clearance(point, 90) <= nearest + 1e-9);
    close += nearest - seen->clearance(point, 90) < 2 ? 1 : 0;  // the tip of a wedge may hold no pixel
  }
  BOOST_TEST(close > 160);
}

BOOST_AUTO_TEST_CASE(coupling_from_the_past_matches_a_long_forward_run) {
  const Range radius{0.25, 0.25};
  const auto seen = small_scene(radius, 11);
  Conditional conditional(*seen, 5, report);
  const double reference = pilot_intensity(conditional, 11);
  conditional.choose_samplers(HiddenSampler::rejection, reference);
  const MonotoneStep step(conditional, reference, 6000);
  for (std::uint64_t time = 0; time < 50; ++time)
    for (int intensity = 4; intensity < 20; ++intensity)
      BOOST_TEST(step(intensity, Random(9, time)) <= step(intensity + 1, Random(9, time)));

  std::vector<double> perfect, forward;
  std::vector<Range> bounds;
  for (std::uint64_t run = 0; run < 2000; ++run) perfect.push_back(step.stationary(run, bounds));
  for (double intensity = reference; forward.size() < 6000; forward.push_back(intensity))
    intensity = (conditional.exposed() + static_cast<double>(conditional.draw(intensity).size())) /
                whole_measure(*seen);
  check_same(mean_of(perfect), mean_of(forward));
  const double middle = mean_of(forward).value;
  for (auto* series : {&perfect, &forward})
    for (double& value : *series) value = square(value - middle);
  check_same(mean_of(perfect), mean_of(forward));
}

BOOST_AUTO_TEST_SUITE_END()
