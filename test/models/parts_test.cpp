#include <hwy/targets.h>

#include <bit>
#include <boost/test/unit_test.hpp>
#include <numeric>

#include "../../tools/train_default/gradient.hpp"
#include "engine/perturb.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/multiple_birth_death.hpp"
#include "germgrain/scene.hpp"
#include "image/filters.hpp"
#include "models/ray/blob_births.hpp"
#include "models/ray/ray_network.hpp"
#include "models/ray/survey.hpp"

using namespace germgrain;
using namespace germgrain::detail;

namespace {

Raster some_pixels() {
  const Scene scene = generate_scene({.width = 83, .height = 61, .count = 5});
  Raster raster = read_channel(scene.image(), {0, 0, scene.width, scene.height}, {});
  normalise(raster, {}, Polarity::bright);
  return raster;
}

Pyramid some_pyramid() { return {some_pixels(), {0, 0, 83, 61}, 14}; }

/// Highway's last target is plain scalar code.
void for_each_target(const std::function<void()>& work) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    BOOST_TEST_CONTEXT(hwy::TargetName(target)) { work(); }
  }
  hwy::SetSupportedTargetsForTest(0);
}

float clamped(const Raster& raster, int x, int y) {
  return raster(std::clamp(x, 0, raster.width() - 1), std::clamp(y, 0, raster.height() - 1));
}

template <class Expected>
double largest_error(const Raster& raster, Expected expected) {
  double most = 0;
  for (int y = 0; y < raster.height(); ++y)
    for (int x = 0; x < raster.width(); ++x)
      most = std::max<double>(most, std::abs(raster(x, y) - expected(x, y)));
  return most;
}

/// The weighted mean of the pixels around (x, y).
double weighted(const Raster& raster, int x, int y, const std::vector<double>& weights) {
  double sum = 0, total = 0;
  for (std::size_t j = 0; j < weights.size(); ++j) {
    for (std::size_t i = 0; i < weights.size(); ++i) {
      sum += weights[i] * weights[j] * clamped(raster, x + static_cast<int>(i), y + static_cast<int>(j));
      total += weights[i] * weights[j];
    }
  }
  return sum / total;
}

Judgement judge(const RayWeights& weights, const Pyramid& pyramid, const Ellipse& ellipse) {
  RayCues cues;
  RayActivations state;
  BOOST_REQUIRE(measure_cues(pyramid, ellipse, {Range{4, 14}, Typical{}}, cues));
  return run_ray_network(weights, cues, state);
}

struct NoOverlap {
  [[nodiscard]] double own(const Disc& disc) const { return -disc.radius; }
  [[nodiscard]] double reach() const { return 20; }
  [[nodiscard]] double pair(const Disc& a, const Disc& b) const {
    return overlap_area(a, b) > 0 ? forbidden : 0;
  }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(parts)

BOOST_AUTO_TEST_CASE(filters_equal_scalar_sums_on_every_target) {
  const Raster raster = some_pixels();
  std::vector<double> bell;
  for (int i = -3; i <= 3; ++i) bell.push_back(std::exp(-i * i / 2.0));
  for_each_target([&] {
    BOOST_CHECK_LT(largest_error(gaussian_blur(raster, 1),
                                 [&](int x, int y) { return weighted(raster, x - 3, y - 3, bell); }),
                   1e-5);
    BOOST_CHECK_LT(largest_error(halve(raster),
                                 [&](int x, int y) {
                                   return weighted(raster, 2 * x - 1, 2 * y - 1, {1, 3, 3, 1});
                                 }),
                   1e-5);
    BOOST_CHECK_LT(largest_error(roughness(raster),
                                 [&](int x, int y) {
                                   return std::abs(raster(x, y) -
                                                   (clamped(raster, x - 1, y) + clamped(raster, x + 1, y) +
                                                    clamped(raster, x, y - 1) + clamped(raster, x, y + 1)) /
                                                       4);
                                 }),
                   1e-5);
  });
  Raster holed(9, 9, 5);
  holed(4, 4) = std::nanf("");
  BOOST_CHECK_CLOSE(gaussian_blur(holed, 2)(3, 4), 5, 1e-3);
  BOOST_CHECK_CLOSE(halve(holed)(2, 2), 5, 1e-3);
}

BOOST_AUTO_TEST_CASE(the_data_term_and_the_birth_map_are_the_same_on_every_target) {
  const Ellipse ellipse{70, 30, 25, 17, 1};
  const auto mass = [] {
    return blob_layers(some_pyramid(), {3, 14}, 1)[0].map.within({0, 0, 80, 60}).mass();
  };
  const Judgement best = judge(default_ray_weights(), some_pyramid(), ellipse);
  const double best_mass = mass();
  for_each_target([&] {
    const Judgement other = judge(default_ray_weights(), some_pyramid(), ellipse);
    BOOST_CHECK_SMALL(other.real - best.real, 1e-3F);
    BOOST_CHECK_SMALL(other.correction[0] - best.correction[0], 1e-4F);
    BOOST_CHECK_EQUAL(mass(), best_mass);
  });
}

BOOST_AUTO_TEST_CASE(rays_read_the_pixels_that_they_cross) {
  Raster ramp(64, 64);
  for (int y = 0; y < 64; ++y)
    for (int x = 0; x < 64; ++x) ramp(x, y) = static_cast<float>(x + 2 * y);
  const Pyramid pyramid(ramp, {100, 200, 64, 64}, 14);
  for (const double size : {8, 22}) {
    RayCues cues;
    BOOST_REQUIRE(measure_cues(pyramid, {130.25, 231.5, size, size, std::numbers::pi / 2}, {}, cues));
    BOOST_CHECK_CLOSE(cues.traits.inside, 30.25 + 2 * 31.5, 1e-3);
    BOOST_CHECK_LT(cues.rays[5][0], cues.rays[5][12]);  // up, then left
    BOOST_CHECK_LT(cues.rays[5][12], 0);
  }
}

BOOST_AUTO_TEST_CASE(the_gradient_matches_finite_differences) {
  using Flat = std::array<float, ray_weight_count>;
  const Pyramid pyramid = some_pyramid();
  const Ellipse ellipse{40, 30, 21, 15, 2};
  const RayWeights& weights = default_ray_weights();
  const Judgement slope{1, -0.5, {3, -2, 4, 1, 2}};
  RayCues cues;
  RayActivations state;
  BOOST_REQUIRE(measure_cues(pyramid, ellipse, {Range{4, 14}, Typical{}}, cues));
  (void)run_ray_network(weights, cues, state);
  RayWeights sum{};
  train::add_gradient(train::transposed(weights), cues, state, slope, sum);
  const auto loss = [&](std::size_t i, float change) {
    Flat moved = std::bit_cast<Flat>(weights);
    moved[i] += change;
    const Judgement said = run_ray_network(std::bit_cast<RayWeights>(moved), cues, state);
    return std::inner_product(said.correction.begin(), said.correction.end(), slope.correction.begin(),
                              said.real * slope.real + said.near * slope.near);
  };
  const Flat gradient = std::bit_cast<Flat>(sum);
  double error = 0, size = 0;
  for (std::size_t i = 0; i < gradient.size(); i += 7) {
    error += std::abs((loss(i, 1e-3F) - loss(i, -1e-3F)) / 2e-3 - gradient[i]);
    size += std::abs(gradient[i]);
  }
  BOOST_CHECK_LT(error, 0.02 * size);
}

BOOST_AUTO_TEST_CASE(a_deformation_is_undone_by_its_inverse) {
  const Ellipse from{3, 4, 12, 7, 0.4}, to{5, 2, 15, 6, 2.5};
  const Ellipse back = deformed(from, deformation_between(from, to));
  BOOST_CHECK_SMALL(squared_distance(back, to) + std::abs(back.length - 15) + std::abs(back.width - 6) +
                        std::abs(back.angle - 2.5),
                    1e-6);
}

BOOST_AUTO_TEST_CASE(a_birth_map_draws_by_its_masses) {
  Raster masses(40, 3);
  masses(2, 0) = 5, masses(16, 1) = 1, masses(33, 1) = 2, masses(39, 2) = 1;
  const BirthMap map(masses, {10, 20}, 2);
  const BirthMap::Local local = map.within({20, 20, 90, 26});
  BOOST_CHECK_EQUAL(local.mass(), 4);
  Random random(1);
  double mean = 0;
  for (int i = 0; i < 4000; ++i) {
    const Point point = local.draw(random);
    BOOST_REQUIRE_GT(map.density(point.x, point.y), 0);
    mean += point.x / 4000;
  }
  BOOST_CHECK_SMALL(mean - (43 + 2 * 77 + 89) / 4.0, 1.0);
}

// Draws, their stated density and the move's Jacobians must all agree for the sizes to stay as they were
// born.
BOOST_AUTO_TEST_CASE(perturbing_keeps_the_law_of_blob_births) {
  const std::vector<BlobLayer> layers{{{2, 4}, BirthMap(Raster(1, 1, 3), {0, 0}, 100)},
                                      {{4, 8}, BirthMap(Raster(1, 1, 1), {0, 0}, 100)}};
  const auto check = [&]<class S>(S /*kind*/, double elongation) {
    const Model model{BlobBirths<S>(layers)};
    Configuration<S> configuration({0, 0, 100, 100}, 10);
    Site site(model, configuration);
    Random random(2);
    for (int i = 0; i < 1500; ++i) site.insert({site.births().draw(random), 0});
    Metropolis(Weighted{1, Perturb{}}).run(site, random, 400000);
    double log_radius = 0, log_elongation = 0;
    for (const S& shape : configuration.shapes()) {
      const Ellipse ellipse = moment_ellipse(shape);
      log_radius += std::log2(ellipse.length * ellipse.width / 4) / 2 / 1500;
      log_elongation += std::abs(std::log(ellipse.length / ellipse.width)) / 1500;
    }
    BOOST_CHECK_SMALL(log_radius - 1.75, 0.045);
    BOOST_CHECK_SMALL(log_elongation - elongation, 0.02);
  };
  check(Disc{}, 0);
  check(Ellipse{}, 0.25);
}

BOOST_AUTO_TEST_CASE(sorted_deaths_keep_the_best_of_rivals) {
  const Model model(UniformPoisson(0.0, UniformRadius{{1, 9}}), NoOverlap{});
  Configuration<Disc> discs({0, 0, 50, 50}, 20);
  for (const Disc& disc : {Disc{20, 20, 5}, Disc{22, 20, 8}, Disc{24, 20, 3}, Disc{45, 45, 2}})
    discs.insert(disc, -disc.radius);
  Site site(model, discs, 0.01);
  Random random(1);
  BOOST_CHECK_EQUAL(MultipleBirthDeath().run(site, random, 1), 2U);
  BOOST_CHECK_EQUAL(total_energy(model, discs), -10);
  BOOST_CHECK_EQUAL(MultipleBirthDeath().run(site, random, 1), 0U);
}

BOOST_AUTO_TEST_SUITE_END()
