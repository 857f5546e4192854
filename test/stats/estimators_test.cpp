#include <boost/test/unit_test.hpp>
#include <cmath>
#include <limits>
#include <numbers>

#include "germgrain/boolean.hpp"
#include "germgrain/engine/random.hpp"
#include "germgrain/error.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

const Box unit{0, 0, 1, 1};

BooleanOptions with_radius(double min, double max = 0) {
  BooleanOptions options;
  options.radius = {min, std::max(min, max)};
  return options;
}

/// The paper's setting on 300 x 300 pixels, so with a radius of 30.
struct Pixels {
  static constexpr int side = 300;
  std::vector<float> values = std::vector<float>(std::size_t{side} * side);

  explicit Pixels(std::span<const Disc> grains = {}) {
    ImageInfo info;
    info.width = info.height = side;
    GrainMap map(info, 1.0 / side, true);
    map.add(grains);
    map.read({0, 0, side, side}, 0, values);
  }
  float& operator()(int x, int y) { return values[static_cast<std::size_t>(y) * side + x]; }
  [[nodiscard]] BooleanEstimate estimate(const BooleanOptions& options) const {
    return estimate_boolean(ImageView(values.data(), side, side), options);
  }
};

std::vector<Disc> scene(std::uint64_t seed, double intensity = 75) {
  return simulate_boolean(intensity, {0.1, 0.1}, unit, seed);
}

void check_refused(const Pixels& pixels, const BooleanOptions& options, const std::string& words) {
  BOOST_CHECK_EXCEPTION((void)pixels.estimate(options), InputError, [&](const InputError& error) {
    BOOST_TEST_INFO(error.what());
    return std::string(error.what()).find(words) != std::string::npos;
  });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(estimators)

// Nothing needs covering, so the likelihood is lambda exp(-lambda V). A second disc would show unless it lay
// exactly on the first, so V is the measure of all discs that touch the window.
BOOST_AUTO_TEST_CASE(one_disc_has_a_closed_form) {
  const double touching = 1.4 + std::numbers::pi / 100;
  const BooleanEstimate estimate =
      estimate_boolean(std::vector<Disc>{{0.5, 0.5, 0.1}}, unit, with_radius(0.1));
  BOOST_CHECK_CLOSE(estimate.intensity, 1 / touching, 0.3);
  BOOST_CHECK_CLOSE(estimate.standard_error, 1 / touching, 0.3);
  BOOST_CHECK_CLOSE(estimate.interval.min, 0.05706 / touching, 1);
  BOOST_CHECK_CLOSE(estimate.interval.max, 4.403 / touching, 1);
  BOOST_CHECK_CLOSE(estimate.covered_share, std::numbers::pi / 100, 1e-9);
}

BOOST_AUTO_TEST_CASE(the_five_methods_agree) {
  const std::vector<Disc> grains = scene(2);
  BooleanOptions options = with_radius(0.1);
  const BooleanEstimate likelihood = estimate_boolean(grains, unit, options);
  BOOST_TEST(likelihood.exact);
  for (const auto method :
       {BooleanMethod::stem, BooleanMethod::mcem, BooleanMethod::saem, BooleanMethod::perfect_stem}) {
    options.method = method;
    const BooleanEstimate other = estimate_boolean(grains, unit, options);
    BOOST_TEST(other.monte_carlo_error < 0.1 * other.standard_error);
    BOOST_TEST(std::abs(other.intensity - likelihood.intensity) <
               3.5 * std::hypot(other.monte_carlo_error, likelihood.monte_carlo_error));
  }
}

BOOST_AUTO_TEST_CASE(the_control_variate_keeps_equation_8) {
  BooleanOptions options = with_radius(0.1);
  options.samples = 5000;
  options.sampler = HiddenSampler::chain;
  const BooleanEstimate estimate = estimate_boolean(scene(2), unit, options);
  BOOST_TEST(!estimate.exact);
  for (const LikelihoodPoint& point : estimate.curve)
    if (estimate.interval.contains(point.intensity))
      BOOST_TEST(std::abs(point.plain - point.log_likelihood) < 0.12);
  const auto* top = &estimate.curve[estimate.curve.size() / 2];
  const double step = top[1].intensity - top[0].intensity;
  BOOST_CHECK_CLOSE(-(top[1].plain + top[-1].plain) / (step * step), estimate.information, 8);
}

BOOST_AUTO_TEST_CASE(a_large_scene_recovers_the_intensity) {
  const Box window{0, 0, 4, 4};
  for (BooleanOptions options : {with_radius(0.1), with_radius(0.05, 0.15)}) {
    options.samples = 20;
    const BooleanEstimate estimate =
        estimate_boolean(simulate_boolean(60, options.radius, window, 1), window, options);
    BOOST_TEST(estimate.standard_error < 2.5);
    BOOST_TEST(std::abs(estimate.intensity - 60) < 3 * estimate.standard_error);
  }
}

BOOST_AUTO_TEST_CASE(only_the_union_counts_at_any_thread_count) {
  BooleanOptions options = with_radius(0.1);
  std::vector<Disc> other;
  options.draws = 1;
  options.receive = [&](std::span<const Disc> exposed, std::span<const Disc> hidden) {
    other.assign(hidden.begin(), hidden.end());
    other.insert(other.end(), exposed.rbegin(), exposed.rend());
    other.push_back(exposed[0]);
  };
  BooleanEstimate first, second;
  test::with_threads(1, [&] { first = estimate_boolean(scene(3), unit, options); });
  test::with_threads(4, [&] { second = estimate_boolean(std::vector<Disc>(other), unit, options); });
  BOOST_TEST(first.intensity == second.intensity);
  BOOST_TEST(first.standard_error == second.standard_error);
}

BOOST_AUTO_TEST_CASE(masks_follow_their_discs) {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const BooleanEstimate exact = estimate_boolean(scene(seed), unit, with_radius(0.1));
    Pixels pixels(scene(seed));
    BooleanOptions options = with_radius(30);
    const double intensity = pixels.estimate(options).intensity;
    BOOST_TEST(std::abs(intensity * 300 * 300 - exact.intensity) < 0.8 * exact.standard_error);
    for (float& value : pixels.values) value = value > 0 ? 0 : 1;
    options.invert = true;
    BOOST_TEST(pixels.estimate(options).intensity == intensity);
  }
}

BOOST_AUTO_TEST_CASE(a_radius_that_is_half_a_pixel_off_is_corrected) {
  const Pixels pixels(scene(1, 50));
  const BooleanEstimate right = pixels.estimate(with_radius(30));
  BOOST_TEST(right.radius.min == 30);
  for (const double radius : {29.5, 30.5}) {
    const BooleanEstimate estimate = pixels.estimate(with_radius(radius));
    BOOST_CHECK_CLOSE(estimate.radius.min, 30, 0.4);
    BOOST_CHECK_CLOSE(estimate.intensity, right.intensity, 5);
  }
}

// Blur rounds the vacant wedges. At the tightest tolerance their tips pass for a dozen more grains.
BOOST_AUTO_TEST_CASE(a_blurred_mask_gets_a_wide_tolerance) {
  double excess = 0;
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Pixels sharp(scene(seed)), blurred;
    for (int y = 0; y < Pixels::side; ++y) {
      for (int x = 0; x < Pixels::side; ++x) {
        float sum = 0;
        for (const int dy : {-1, 0, 1})
          for (const int dx : {-1, 0, 1})
            sum += sharp(std::clamp(x + dx, 0, Pixels::side - 1), std::clamp(y + dy, 0, Pixels::side - 1));
        blurred(x, y) = sum > 4.5F * 255 ? 1 : 0;
      }
    }
    const BooleanEstimate estimate = blurred.estimate(with_radius(30));
    BOOST_TEST(estimate.tolerance == 1);
    excess += (estimate.intensity - sharp.estimate(with_radius(30)).intensity) / estimate.standard_error / 3;
  }
  BOOST_TEST(std::abs(excess) < 0.6);
}

BOOST_AUTO_TEST_CASE(invalid_pixels_are_unobserved) {
  Pixels pixels(std::vector<Disc>{{0.2, 0.5, 0.1}});
  for (int y = 0; y < Pixels::side; ++y)
    for (int x = 150; x < Pixels::side; ++x) pixels(x, y) = std::numeric_limits<float>::quiet_NaN();
  BOOST_CHECK_CLOSE(1 / pixels.estimate(with_radius(30)).intensity,
                    149 * 299 + 60 * (149 + 299) + std::numbers::pi * 900, 1);
}

BOOST_AUTO_TEST_CASE(an_empty_mask_has_an_upper_bound) {
  const BooleanEstimate estimate = Pixels().estimate(with_radius(30));
  BOOST_TEST(estimate.intensity == 0);
  BOOST_CHECK_CLOSE(estimate.interval.max * 300 * 300, 2.996 / 1.4314, 1.5);
}

BOOST_AUTO_TEST_CASE(discs_of_another_radius_are_refused) {
  Pixels pixels(scene(1, 50));
  check_refused(pixels, with_radius(36), "radius of about 3");
  check_refused(pixels, with_radius(25), "radius of about 3");
  check_refused(pixels, with_radius(8, 20), "its arcs have a radius");
  check_refused(pixels, with_radius(100), "of its outline lies on no such disc");
  check_refused(Pixels(std::vector<Disc>{{0.5, 0.5, 0.1}}), with_radius(25), "radius of about 30");

  BooleanOptions inverted = with_radius(30);
  inverted.invert = true;
  check_refused(Pixels(), inverted, "no finite estimate");
  pixels(0, 0) = 100;
  check_refused(pixels, with_radius(30), "give --threshold");
}

BOOST_AUTO_TEST_CASE(what_is_no_union_of_discs_gets_a_warning) {
  Pixels squares, half, noise;
  Random random(1);
  for (int y = 0; y < Pixels::side; ++y) {
    for (int x = 0; x < Pixels::side; ++x) {
      squares(x, y) = x % 100 < 70 && y % 100 < 70 ? 1 : 0;
      half(x, y) = x + 0.3 * y < 150 ? 1 : 0;
      noise(x, y) = random.chance(0.5) ? 1 : 0;
    }
  }
  const BooleanEstimate estimate = squares.estimate(with_radius(35));
  BOOST_TEST(!estimate.fits);
  BOOST_TEST(estimate.warnings.at(0).find("its edges are straight") != std::string::npos);

  // Only the likelihood draws hidden grains.
  const auto with_draws = [](BooleanOptions options) {
    options.draws = 1;
    options.receive = [](std::span<const Disc>, std::span<const Disc>) {};
    return options;
  };
  check_refused(squares, with_draws(with_radius(3, 50)), "its edges are straight");
  check_refused(half, with_draws(with_radius(30)), "its edges are straight");
  check_refused(noise, with_draws(with_radius(5)), "no union of discs");
}

BOOST_AUTO_TEST_CASE(discs_on_a_lattice_are_no_trouble) {
  std::vector<Disc> grains;
  for (int y = 1; y <= 4; ++y)
    for (int x = 1; x <= 4; ++x) grains.push_back({0.2 * x, 0.2 * y, 0.1});
  BOOST_TEST(estimate_boolean(grains, unit, with_radius(0.1)).exposed.size() == 16U);
  BOOST_CHECK_THROW((void)estimate_boolean(grains, unit, with_radius(0.12)), InputError);
  BOOST_CHECK_THROW((void)estimate_boolean(grains, {0, 0, 1e6, 1e6}, with_radius(0.1)), OptionError);
}

BOOST_AUTO_TEST_SUITE_END()
