#include <hwy/targets.h>

#include <boost/test/unit_test.hpp>

#include "engine/birth_map.hpp"
#include "engine/perturb.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/multiple_birth_death.hpp"
#include "germgrain/error.hpp"
#include "germgrain/scene.hpp"
#include "image/filters.hpp"
#include "models/preset/levels.hpp"
#include "models/pretrained/weights.hpp"

using namespace germgrain;
using namespace germgrain::detail;
using namespace germgrain::detail::pretrained;

namespace {

Raster some_pixels() {
  const Scene scene = generate_scene({.width = 83, .height = 61, .count = 5});
  Raster raster = read_channel(scene.image(), {0, 0, scene.width, scene.height}, {});
  normalise(raster, {}, Polarity::bright);
  return raster;
}

Pyramid some_pyramid() { return {{some_pixels()}, {0, 0, 83, 61}, 4}; }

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

/// The share of the gradient that central differences of `loss` do not confirm.
double gradient_error(Floats& parameters, const Floats& gradient, const std::function<double()>& loss) {
  double error = 0, size = 0;
  for (std::size_t i = 0; i < gradient.size(); i += 17) {
    const float kept = parameters[i];
    parameters[i] = kept + 1e-3F;
    const double above = loss();
    parameters[i] = kept - 1e-3F;
    error += std::abs((above - loss()) / 2e-3 - gradient[i]);
    size += std::abs(gradient[i]);
    parameters[i] = kept;
  }
  return error / size;
}

/// Radii whose logarithm is uniform from 2 to 8, and elongations whose logarithm is uniform within a half.
template <class S>
struct LogUniformMarks {
  using shape_type = S;

  [[nodiscard]] S draw(Random& random) const {
    const double radius = 2 * std::pow(4, random.uniform()), stretch = std::exp(random.uniform(-0.25, 0.25));
    return from_moments<S>(
        {0, 0, 2 * radius * stretch, 2 * radius / stretch, random.uniform(0, std::numbers::pi)});
  }
  [[nodiscard]] double density(const S& shape) const {
    const Ellipse e = moment_ellipse(shape);
    const bool inside = Range{2, 8}.contains(radius_of(e)) && std::abs(std::log(e.length / e.width)) < 0.5;
    return inside ? 1 / std::pow(radius_of(e), OrientedShape<S> ? 2 : 1) : 0;
  }
};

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

BOOST_AUTO_TEST_CASE(the_candidates_are_the_same_on_every_target) {
  const auto find = [] {
    return find_candidates(default_weights().proposer, default_weights().judge, some_pyramid(), {0, 1}, {});
  };
  const std::vector<Candidate> best = find();
  BOOST_REQUIRE_GE(best.size(), 4U);
  for_each_target([&] {
    const std::vector<Candidate> other = find();
    BOOST_REQUIRE_EQUAL(other.size(), best.size());
    BOOST_CHECK_SMALL(other[0].judge_logit - best[0].judge_logit, 1e-3F);
    BOOST_CHECK_SMALL(other[0].ellipse.x - best[0].ellipse.x, 1e-3);
  });
}

BOOST_AUTO_TEST_CASE(rays_read_the_pixels_that_they_cross) {
  Raster ramp(128, 128);
  for (int y = 0; y < 128; ++y)
    for (int x = 0; x < 128; ++x) ramp(x, y) = static_cast<float>(x + 2 * y);
  const Pyramid pyramid({ramp}, {100, 200, 128, 128}, 4);
  for (const double size : {8, 22}) {
    Judge::Pass pass;
    pass.reshape(1);
    Appearance look;
    BOOST_REQUIRE(read_rays(pyramid, {160.25, 261.5, size, size, std::numbers::pi / 2}, {}, pass.rays.row(0),
                            pass.whole.row(0), look));
    BOOST_CHECK_CLOSE(look.inside[0], 60.25 + 2 * 61.5, 1e-3);
    BOOST_CHECK_LT(pass.rays.row(0)[5], pass.rays.row(12)[5]);  // up, then left
    BOOST_CHECK_LT(pass.rays.row(12)[5], 0);
  }
}

BOOST_AUTO_TEST_CASE(the_judges_gradient_matches_finite_differences) {
  Judge judge = default_weights().judge;
  Judge::Pass pass;
  pass.reshape(1);
  Appearance look;
  BOOST_REQUIRE(read_rays(some_pyramid(), {40, 30, 21, 15, 2}, {Range{4, 14}}, pass.rays.row(0),
                          pass.whole.row(0), look));
  const Judge::Slope slope{1, {30, -20, 40, 10, 20}};
  const auto loss = [&] {
    judge.forward(pass);
    double sum = slope.logit * pass.logit(0);
    for (const auto part : deformation_parts) sum += slope.correction.*part * pass.correction(0).*part;
    return sum;
  };
  Floats gradient(judge.parameters().size());
  (void)loss();
  Judge::backward(judge.transposed(), {slope}, pass, gradient);
  BOOST_CHECK_LT(gradient_error(judge.parameters(), gradient, loss), 0.03);
}

BOOST_AUTO_TEST_CASE(a_perceptrons_gradient_matches_finite_differences) {
  Perceptron network({32, 64, 32});
  Random random(1);
  randomise(network.matrices(), random, network.parameters());
  Perceptron::Pass pass;
  pass.inputs().reshape(2, 32);
  std::generate_n(pass.inputs().row(0), 64, [&] { return static_cast<float>(random.normal()); });
  const auto loss = [&] {
    network.forward(pass);
    return pass.logit(0) - 2.0 * pass.logit(1);
  };
  Floats gradient(network.parameters().size());
  (void)loss();
  network.backward(network.transposed(), std::array{1.F, -2.F}, pass, gradient);
  BOOST_CHECK_LT(gradient_error(network.parameters(), gradient, loss), 0.03);
}

BOOST_AUTO_TEST_CASE(weights_of_another_version_or_with_a_changed_digit_are_refused) {
  const std::string text = weights_text(default_weights());
  BOOST_CHECK_LT(text.size(), 1000000U);
  BOOST_CHECK(weights_text(parse_weights(text, "a")) == text);
  for (const std::size_t place : {text.find('\n') - 1, text.size() / 2, text.size() - 2}) {
    std::string other = text;
    other[place] = other[place] == '7' ? '8' : '7';
    BOOST_CHECK_THROW((void)parse_weights(other, "a"), InputError);
  }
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
BOOST_AUTO_TEST_CASE(perturbing_keeps_the_law_of_the_births) {
  const auto check = [&]<class S>(S /*kind*/, double elongation) {
    const Model model{MappedPoisson(BirthMap(Raster(1, 1, 3), {0, 0}, 100), LogUniformMarks<S>{})};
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
    BOOST_CHECK_SMALL(log_radius - 2, 0.045);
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
