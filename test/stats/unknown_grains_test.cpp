#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "germgrain/boolean.hpp"
#include "germgrain/engine/random.hpp"
#include "germgrain/error.hpp"
#include "image/filters.hpp"
#include "stats/envelope.hpp"
#include "support/support.hpp"

using namespace germgrain;
using detail::Raster;

namespace {

/// Lognormal grains at about 60 % cover. The painter shares nothing with the estimator's own.
struct Scene {
  int side = 400;
  double intensity = 3e-3, median = 9, log_sd = 0.3, elongation = 1;
  int cluster = 1;
  double specks = 0;

  [[nodiscard]] Raster paint(std::uint64_t seed) const {
    constexpr double margin = 60;
    Random random(seed);
    Raster grey(side, side);
    for (auto left = random.poisson(intensity * std::pow(side + 2 * margin, 2) / cluster); left > 0; --left) {
      const Point parent{random.uniform(-margin, side + margin), random.uniform(-margin, side + margin)};
      for (int child = 0; child < cluster; ++child) {
        const Point centre{parent.x + 14 * random.normal(), parent.y + 14 * random.normal()};
        const double radius = median * std::exp(log_sd * random.normal());
        add_grain(grey, centre, radius, random.uniform(0, std::numbers::pi));
      }
    }
    grey = detail::gaussian_blur(grey, 1);
    for (float& value : grey.values())
      value = (value + 0.1 * random.normal() > 0.5) != random.chance(specks) ? 1 : 0;
    return grey;
  }

  void add_grain(Raster& grey, const Point& centre, double radius, double angle) const {
    const double half_length = radius * std::sqrt(elongation), c = std::cos(angle), s = std::sin(angle);
    const auto limit = [&](double value) { return std::clamp(static_cast<int>(value), 0, side); };
    for (int y = limit(centre.y - half_length); y < limit(centre.y + half_length + 1); ++y) {
      for (int x = limit(centre.x - half_length); x < limit(centre.x + half_length + 1); ++x) {
        const double dx = x - centre.x, dy = y - centre.y;
        if (std::hypot(dx * c + dy * s, elongation * (dy * c - dx * s)) < half_length) grey(x, y) = 1;
      }
    }
  }
};

BooleanEstimate estimate(const Raster& mask, const BooleanOptions& options = {}) {
  return estimate_boolean(ImageView(mask.values().data(), mask.width(), mask.height()), options);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(unknown_grains)

BOOST_AUTO_TEST_CASE(sizes_and_elongation_are_estimated) {
  for (const double elongation : {1.0, 2.0}) {
    const Scene scene{.elongation = elongation};
    const BooleanEstimate found = estimate(scene.paint(1));
    BOOST_TEST((found.estimator == BooleanEstimator::simulated_moments && !found.exact && found.fits));
    BOOST_TEST(found.warnings.empty());
    BOOST_CHECK_CLOSE(found.intensity, scene.intensity, 20);
    BOOST_TEST(found.interval.contains(scene.intensity));
    BOOST_TEST(found.interval.max < 1.8 * found.interval.min);
    BOOST_CHECK_CLOSE(found.mean_radius, 9.41, 10);
    BOOST_CHECK_CLOSE(found.law.value_or(GrainLaw{}).elongation, elongation, 25);
  }
}

BOOST_AUTO_TEST_CASE(clusters_are_rejected_and_still_estimated) {
  const BooleanEstimate found = estimate(Scene{.cluster = 8}.paint(2));
  BOOST_TEST((!found.fits && found.p_value <= 0.05 && found.intensity > 0));
  BOOST_TEST(found.warnings.at(0).find("does not fit") != std::string::npos);
  const auto outside = [](const EnvelopePoint& point) { return !point.envelope.contains(point.observed); };
  BOOST_TEST((std::ranges::any_of(found.contact, outside) || std::ranges::any_of(found.covariance, outside)));
}

BOOST_AUTO_TEST_CASE(discs_of_a_known_radius_are_tested_too) {
  const Box window{10, 20, 310, 320};
  BooleanOptions options;
  options.radius = {10, 10};
  BOOST_TEST(estimate_boolean(simulate_boolean(2e-3, options.radius, window), window, options).fits);
  std::vector<Disc> lattice;
  for (int y = 0; y < 12; ++y)
    for (int x = 0; x < 12; ++x) lattice.push_back({22.0 + 25 * x, 32.0 + 25 * y, 10});
  BOOST_TEST(!estimate_boolean(lattice, window, options).fits);
}

BOOST_AUTO_TEST_CASE(specks_pass_a_given_radius_on_to_the_moments) {
  const Scene scene{.side = 300, .log_sd = 0, .specks = 0.02};
  BooleanOptions options;
  options.radius = {9, 9};
  const BooleanEstimate found = estimate(scene.paint(3), options);
  BOOST_TEST((found.estimator == BooleanEstimator::simulated_moments));
  BOOST_TEST(found.warnings.at(0).find("The radius was not used") != std::string::npos);
  BOOST_CHECK_CLOSE(found.intensity, scene.intensity, 25);
}

BOOST_AUTO_TEST_CASE(threads_change_nothing) {
  const Raster mask = Scene{.side = 90}.paint(4);
  BooleanEstimate one, three;
  test::with_threads(1, [&] { one = estimate(mask); });
  test::with_threads(3, [&] { three = estimate(mask); });
  BOOST_TEST((one.intensity == three.intensity && one.p_value == three.p_value));
}

BOOST_AUTO_TEST_CASE(masks_that_tell_little_say_so) {
  Raster mask(40, 30);
  BOOST_CHECK_THROW((void)estimate(mask), InputError);
  Scene{.side = 30}.add_grain(mask, {15, 15}, 8, 0);
  BOOST_TEST(!estimate(mask).warnings.empty());
  BooleanOptions options;
  options.method = BooleanMethod::stem;
  BOOST_CHECK_THROW((void)estimate(mask, options), OptionError);
}

// Where all curves have one law, each is rejected in its turn as often as the level says.
BOOST_AUTO_TEST_CASE(the_envelope_has_its_level) {
  Random random(5);
  std::vector<std::vector<double>> curves(40, std::vector<double>(6));
  for (auto& curve : curves)
    for (std::size_t i = 1; i < curve.size(); ++i) curve[i] = curve[i - 1] + random.normal();
  int rejected = 0;
  for (auto& curve : curves) {
    std::swap(curves[0], curve);
    const auto envelope = detail::global_envelope(curves[0], std::span(curves).subspan(1), 0.1);
    bool inside = true;
    for (std::size_t i = 0; i < 6; ++i) inside = inside && envelope.band[i].contains(curves[0][i]);
    BOOST_TEST((inside || envelope.p_value <= 0.1));
    rejected += envelope.p_value <= 0.1 ? 1 : 0;
    std::swap(curves[0], curve);
  }
  BOOST_TEST(rejected == 4);
  BOOST_TEST(detail::global_envelope(std::vector<double>(6, -99), curves).p_value == 1.0 / 41);
}

BOOST_AUTO_TEST_SUITE_END()
