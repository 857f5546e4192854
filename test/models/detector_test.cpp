#include <boost/test/unit_test.hpp>
#include <limits>

#include "germgrain/detect.hpp"
#include "germgrain/engine/random.hpp"
#include "germgrain/error.hpp"
#include "germgrain/scene.hpp"
#include "germgrain/score.hpp"
#include "germgrain/shapes.hpp"
#include "image/filters.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

DetectOptions with_radius(double min, double max) {
  DetectOptions options;
  options.radius = {min, max};
  return options;
}

double f1(const Scene& scene, const Detection& found, MatchRule rule = MatchRule::ellipse) {
  std::vector<Label> truth;
  for (const Object& object : scene.objects) truth.push_back({object});
  Accuracy accuracy(rule);
  accuracy.add(found.objects, truth);
  return accuracy.f1();
}

/// Root mean squares, against the nearest detection.
std::pair<double, double> centre_and_radius_error(const Scene& scene, const Detection& found) {
  double centres = 0, radii = 0;
  for (const Object& truth : scene.objects) {
    const Object& nearest = *std::ranges::min_element(
        found.objects, {}, [&](const Object& other) { return squared_distance(truth, other); });
    centres += squared_distance(truth, nearest);
    radii += std::pow(truth.radius - nearest.radius, 2);
  }
  const auto count = static_cast<double>(scene.objects.size());
  return {std::sqrt(centres / count), std::sqrt(radii / count)};
}

bool same(const Detection& a, const Detection& b) {
  return std::ranges::equal(a.objects, b.objects, [](const Object& p, const Object& q) {
    return p.x == q.x && p.y == q.y && p.length == q.length && p.width == q.width && p.score == q.score;
  });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(detector)

BOOST_AUTO_TEST_CASE(clean_discs_are_measured_to_a_quarter_of_a_pixel) {
  for (const Range radius : {Range{3, 5}, Range{5, 12}, Range{12, 40}}) {
    for (const ObjectShape shape : {ObjectShape::ellipse, ObjectShape::disc}) {
      for (const double blur : {0.0, 1.0}) {
        const int side = static_cast<int>(30 * radius.max);
        const Scene scene = generate_scene(
            {.width = side, .height = side, .radius = radius, .blur = blur, .noise = 4 * blur});
        DetectOptions options = with_radius(radius.min - 1, radius.max + 1);
        options.shape = shape;
        const Detection found = detect(scene.image(), options);
        BOOST_TEST_CONTEXT("radius " << radius.min << ", blur " << blur << ", shape "
                                     << static_cast<int>(shape)) {
          BOOST_REQUIRE_GE(f1(scene, found), 0.99);
          const auto [centre, size] = centre_and_radius_error(scene, found);
          BOOST_TEST_MESSAGE("centre " << centre << ", radius " << size);
          BOOST_CHECK_LT(centre, 0.25);
          BOOST_CHECK_LT(size, 0.25);
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(every_sampler_finds_clean_discs) {
  const Scene scene = generate_scene({.width = 400, .height = 400});
  for (const Sampler sampler : {Sampler::birth_death, Sampler::rjmcmc, Sampler::continuous}) {
    DetectOptions options = with_radius(5, 13);
    options.sampler = sampler;
    const Detection found = detect(scene.image(), options);
    BOOST_CHECK_GE(f1(scene, found), 0.98);
    BOOST_CHECK_LT(found.trace.back().energy, found.trace.front().energy);
  }
}

BOOST_AUTO_TEST_CASE(the_interval_is_centred_on_a_sure_count_and_grows_with_doubt) {
  const Detection sure = detect(generate_scene({.count = 200}).image(), with_radius(5, 13));
  BOOST_REQUIRE_EQUAL(sure.count, 200U);
  BOOST_CHECK_LE(std::abs(sure.count_interval.min + sure.count_interval.max - 400), 2);
  const Detection faint = detect(generate_scene({.count = 200, .noise = 150}).image(), with_radius(5, 13));
  BOOST_CHECK(faint.count_interval.contains(200));
  BOOST_CHECK_GT(faint.count_interval.max - faint.count_interval.min,
                 sure.count_interval.max - sure.count_interval.min);
  const Detection one = detect(generate_scene({.count = 1, .noise = 100}).image(), with_radius(5, 13));
  BOOST_CHECK(!std::signbit(one.count_interval.min));
}

BOOST_AUTO_TEST_CASE(touching_ellipses_and_rectangles_come_apart) {
  const Scene ellipses =
      generate_scene({.count = 400, .shape = ObjectShape::ellipse, .gap = -1, .ramp = 200});
  BOOST_CHECK_GE(f1(ellipses, detect(ellipses.image(), with_radius(5, 14))), 0.98);

  const Scene cars = generate_scene(
      {.count = 150, .shape = ObjectShape::rectangle, .radius = {5, 8}, .elongation = {1.8, 3}});
  DetectOptions options;
  options.shape = ObjectShape::rectangle;
  options.length = {10, 28};
  options.width = {4, 12};
  BOOST_CHECK_GE(f1(cars, detect(cars.image(), options), MatchRule::rectangle), 0.98);
}

BOOST_AUTO_TEST_CASE(images_without_objects_give_none) {
  Scene counts = generate_scene({.count = 0, .noise = 0});
  Random random(3);
  std::vector<Scene> scenes{counts,
                            generate_scene({.count = 0, .noise = 10}),
                            generate_scene({.count = 0, .ramp = 150, .noise = 3}),
                            generate_scene({.count = 0, .ramp = 150, .noise = 0}),
                            generate_scene({.width = 1, .height = 1}),
                            generate_scene({.width = 300, .height = 1})};
  for (const double mean : {0.05, 1.0, 20.0}) {
    for (float& pixel : counts.pixels) pixel = static_cast<float>(random.poisson(mean));
    scenes.push_back(counts);
  }
  detail::Raster grain(counts.width, counts.height);
  for (float& pixel : grain.values()) pixel = static_cast<float>(random.normal());
  grain = detail::gaussian_blur(grain, 1);
  std::ranges::copy(grain.values(), counts.pixels.begin());
  scenes.push_back(counts);
  std::ranges::fill(counts.pixels, std::numeric_limits<float>::quiet_NaN());
  scenes.push_back(counts);
  for (std::size_t i = 0; i < scenes.size(); ++i) {
    for (const DetectOptions& options : {with_radius(2, 6), with_radius(4, 14), DetectOptions{}}) {
      BOOST_TEST_INFO("scene " << i << ", radius " << options.radius.value_or(Range{}).min);
      BOOST_CHECK_EQUAL(detect(scenes[i].image(), options).count, 0U);
    }
  }
}

BOOST_AUTO_TEST_CASE(three_discs_in_four_megapixels_of_noise_give_three) {
  for (const auto& [contrast, radius] : {std::pair{20.0, 8.0}, {-80.0, 3.0}}) {
    const Scene scene = generate_scene({.width = 2000,
                                        .height = 2000,
                                        .count = 3,
                                        .radius = {radius, radius},
                                        .contrast = {contrast, contrast},
                                        .noise = 10});
    BOOST_CHECK_EQUAL(f1(scene, detect(scene.image(), with_radius(radius / 1.5, 1.8 * radius))), 1);
  }
}

BOOST_AUTO_TEST_CASE(a_tight_range_does_not_lose_objects_as_faint_as_the_noise) {
  for (const double scale : {1.0, 4.0}) {
    const int side = static_cast<int>(220 * scale);
    const Scene scene = generate_scene({.width = side,
                                        .height = side,
                                        .count = 40,
                                        .radius = {4 * scale, 7 * scale},
                                        .contrast = {8 / scale, 12 / scale},
                                        .noise = 10});
    BOOST_CHECK_GE(f1(scene, detect(scene.image(), with_radius(3 * scale, 8 * scale)), MatchRule::centre),
                   0.85);
  }
}

BOOST_AUTO_TEST_CASE(gain_offset_sign_and_threads_change_nothing) {
  Scene scene = generate_scene({.shape = ObjectShape::ellipse, .contrast = {30, 100}, .noise = 8});
  for (float& pixel : scene.pixels) pixel = std::round(pixel);
  const Detection plain = detect(scene.image(), with_radius(5, 14));
  BOOST_CHECK(plain.polarity == Polarity::bright);
  for (const int threads : {1, 5})
    test::with_threads(threads, [&] { BOOST_CHECK(same(plain, detect(scene.image(), with_radius(5, 14)))); });
  for (const float gain : {257.F, 1 / 255.F, -1.F}) {
    Scene other = scene;
    for (float& pixel : other.pixels) pixel = gain * (pixel + 100);
    const Detection found = detect(other.image(), with_radius(5, 14));
    BOOST_CHECK(same(plain, found));
    BOOST_CHECK(found.polarity == (gain < 0 ? Polarity::dark : Polarity::bright));
  }
}

BOOST_AUTO_TEST_CASE(the_radius_range_is_estimated) {
  for (const Range radius : {Range{3, 5}, Range{18, 30}}) {
    const Scene scene = generate_scene({.count = 60, .radius = radius, .contrast = {-40, -30}});
    const Detection found = detect(scene.image());
    BOOST_CHECK_GE(f1(scene, found), 0.98);
    BOOST_CHECK(Range({0.4 * radius.min, radius.min}).contains(found.radius.min));
    BOOST_CHECK(Range({radius.max, 1.7 * radius.max}).contains(found.radius.max));
  }
}

BOOST_AUTO_TEST_CASE(the_border_cuts_objects_and_invalid_pixels_make_none) {
  Scene scene = generate_scene({.count = 200, .radius = {9, 11}});
  const ImageView<float> left(scene.pixels.data(), 300, scene.height, 1, scene.width);
  const Detection cut = detect(left, with_radius(6, 14));
  int crossing = 0;
  for (const Object& truth : scene.objects) {
    if (truth.x > 297 || std::abs(truth.x + truth.radius - 299.5) < 1.5) continue;
    const auto found =
        std::ranges::find_if(cut.objects, [&](const Object& o) { return squared_distance(o, truth) < 25; });
    BOOST_REQUIRE(found != cut.objects.end());
    BOOST_CHECK_EQUAL(found->border, truth.x + truth.radius > 299.5);
    crossing += found->border ? 1 : 0;
  }
  BOOST_CHECK_GT(crossing, 0);

  // Islands of valid pixels in the shape of the objects.
  Scene islands = generate_scene({.count = 0});
  for (std::size_t i = 0; i < scene.pixels.size(); ++i)
    if (scene.pixels[i] < 110) islands.pixels[i] = std::numeric_limits<float>::quiet_NaN();
  BOOST_CHECK_EQUAL(detect(islands.image(), with_radius(6, 14)).count, 0U);
}

BOOST_AUTO_TEST_CASE(the_least_score_trades_precision_for_recall) {
  const Scene scene = generate_scene({.count = 200, .radius = {4, 7}, .contrast = {3, 30}, .noise = 10});
  DetectOptions options = with_radius(3, 8);
  const std::size_t usual = detect(scene.image(), options).count;
  options.min_score = 0.1;
  BOOST_CHECK_GT(detect(scene.image(), options).count, usual);
  options.min_score = 0.95;
  BOOST_CHECK_LT(detect(scene.image(), options).count, usual);
}

BOOST_AUTO_TEST_CASE(wrong_options_are_refused) {
  const Scene scene = generate_scene({.width = 32, .height = 32});
  for (const DetectOptions& options :
       {with_radius(9, 4), with_radius(-1, 4), with_radius(4, 1e6), with_radius(std::nan(""), 4)})
    BOOST_CHECK_THROW((void)detect(scene.image(), options), OptionError);
  DetectOptions options;
  options.channel.number = 2;
  BOOST_CHECK_THROW((void)detect(scene.image(), options), OptionError);
}

BOOST_AUTO_TEST_SUITE_END()
