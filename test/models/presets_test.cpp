#include <boost/test/unit_test.hpp>

#include "germgrain/engine/random.hpp"
#include "germgrain/error.hpp"
#include "germgrain/scene.hpp"
#include "models/preset/preset_model.hpp"
#include "support/support.hpp"

using namespace germgrain;
using namespace germgrain::detail;

namespace {

Scene scene_of(std::size_t count, double contrast = 120) {
  SceneOptions options;
  options.width = options.height = 220;
  options.count = count;
  options.contrast = {contrast, contrast};
  options.seed = 5;
  return generate_scene(options);
}

Raster raster_of(const Scene& scene) {
  Raster raster(scene.width, scene.height);
  std::ranges::transform(scene.pixels, raster.values().begin(), [](float value) { return value / 200; });
  return raster;
}

DetectOptions options_for(Preset preset) {
  DetectOptions options;
  options.preset = preset;
  options.radius = Range{5, 13};
  return options;
}

/// The objects that have something within `tolerance` of their centre and radius.
std::size_t matched(const Scene& scene, const auto& found, double tolerance) {
  return static_cast<std::size_t>(std::ranges::count_if(scene.objects, [&](const Object& truth) {
    return std::ranges::any_of(found, [&](const auto& one) {
      return std::hypot(one.x - truth.x, one.y - truth.y) < tolerance &&
             std::abs(one.radius - truth.radius) < tolerance;
    });
  }));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(presets)

BOOST_AUTO_TEST_CASE(the_distance_equals_a_sum_over_pixels) {
  Random random(1);
  Raster pixels(40, 30);
  for (float& value : pixels.values())
    value = random.chance(0.05) ? NAN : static_cast<float>(random.normal());
  const DiscContrast contrast(pixels, {100, 200, 40, 30}, 2, 0.01);
  for (int trial = 0; trial < 200; ++trial) {
    const Disc disc{random.uniform(-0.5, 39.5), random.uniform(-0.5, 29.5), random.uniform(4, 12)};
    std::array<double, 2> count{}, mean{}, variance{};
    for (int y = 0; y < 30; ++y) {
      for (int x = 0; x < 40; ++x) {
        const double distance = std::hypot(x - disc.x, y - disc.y), value = pixels(x, y);
        if (distance > disc.radius + 2 || std::isnan(value)) continue;
        const std::size_t part = distance > disc.radius ? 1 : 0;
        const double step = value - mean[part];
        mean[part] += step / ++count[part];
        variance[part] += (step * (value - mean[part]) - variance[part]) / count[part];
      }
    }
    const double both = variance[0] + variance[1], step = mean[0] - mean[1];
    const double expected =
        step * step / (4 * both) + std::log(both * both / (4 * variance[0] * variance[1])) / 4;
    BOOST_REQUIRE_SMALL(
        contrast.distance({disc.x + 100, disc.y + 200, disc.radius}) - (step > 0 ? expected : 0), 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(the_energies_are_the_papers) {
  PresetOptions options;
  options.threshold = 8;
  const PresetSettings descombes(Preset::descombes, options, {3, 3}),
      coiffard(Preset::coiffard, options, {3, 9});
  BOOST_CHECK_CLOSE(descombes.potential(2), 0.75, 1e-9);
  BOOST_CHECK_CLOSE(descombes.potential(16), std::exp(-1.0 / 6) - 1, 1e-9);
  BOOST_CHECK_CLOSE(coiffard.potential(1), 0.5, 1e-9);
  BOOST_CHECK_CLOSE(coiffard.potential(24), std::exp(-2) - 1, 1e-9);
  BOOST_CHECK_CLOSE((PresetEnergy{descombes, {}}.pair({0, 0, 3}, {1.5, 0, 3})), 0.75, 1e-9);
  BOOST_CHECK_CLOSE((PresetEnergy{coiffard, {}}.pair({0, 0, 9}, {1.5, 0, 3})), 50, 1e-9);
}

BOOST_AUTO_TEST_CASE(the_hough_transform_peaks_at_the_discs) {
  const Scene scene = scene_of(30);
  const auto peaks = circular_hough(raster_of(scene), {5, 13}, 0.01).peaks(0.25);
  BOOST_CHECK_EQUAL(peaks.size(), 30U);
  BOOST_CHECK_EQUAL(matched(scene, peaks, 1.2), 30U);
}

BOOST_AUTO_TEST_CASE(radii_are_drawn_by_their_density) {
  const RadiusLaw law({10, 20}, {{0, 0, 12.5, 1}, {0, 0, 12.2, 1}, {0, 0, 20, 1}, {0, 0, 10, 1}}, 0.8);
  BOOST_CHECK_CLOSE(law.density({0, 0, 12.9}), 0.42, 1e-9);
  Random random(2);
  int hits = 0;
  for (int i = 0; i < 10000; ++i) hits += Range{12, 13}.contains(law.draw(random).radius) ? 1 : 0;
  BOOST_CHECK_LT(std::abs(hits - 4200), 200);
}

BOOST_AUTO_TEST_CASE(births_do_not_pile_up_on_a_lone_object) {
  const Scene scene = generate_scene({.width = 400, .height = 400, .count = 1, .noise = 1});
  const Window window{0, 0, 400, 400};
  const PresetModel model = preset_model({Preset::coiffard, {}, {2, 12}}, raster_of(scene), window);
  const Object& lone = scene.objects[0];
  const double mass = model.reference().within({lone.x - 3, lone.y - 3, lone.x + 3, lone.y + 3}).mass();
  BOOST_CHECK_GT(mass, 10);
  BOOST_CHECK_LT(mass, 60);
}

BOOST_AUTO_TEST_CASE(every_sampler_finds_clean_discs) {
  const Scene scene = scene_of(40);
  for (const Preset preset : {Preset::descombes, Preset::coiffard}) {
    for (const Sampler sampler : {Sampler::birth_death, Sampler::rjmcmc, Sampler::continuous}) {
      BOOST_TEST_CONTEXT("preset " << static_cast<int>(preset) << ", sampler " << static_cast<int>(sampler)) {
        DetectOptions options = options_for(preset);
        options.sampler = sampler;
        const Detection found = detect(scene.image(), options);
        BOOST_CHECK_EQUAL(found.count, 40U);
        BOOST_CHECK_EQUAL(matched(scene, found.objects, 1), 40U);
        BOOST_CHECK_LT(found.trace.back().energy, found.trace.front().energy);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_large_sharp_disc_is_not_packed_with_small_ones) {
  const Scene scene =
      generate_scene({.width = 300, .height = 300, .count = 20, .radius = {18, 25}, .seed = 3});
  for (const Preset preset : {Preset::descombes, Preset::coiffard}) {
    DetectOptions options = options_for(preset);
    options.radius = Range{10, 25};
    options.sampler = Sampler::rjmcmc;
    const Detection found = detect(scene.image(), options);
    BOOST_CHECK_EQUAL(found.count, scene.objects.size());
    BOOST_CHECK_GE(matched(scene, found.objects, 1), scene.objects.size() - 1);  // one may stay off centre
  }
}

BOOST_AUTO_TEST_CASE(dark_discs_give_the_same_bytes_at_any_thread_count_and_noise_gives_nothing) {
  const Scene dark = scene_of(20, -40), noise = scene_of(0);
  const float pixel = 1;
  for (const Preset preset : {Preset::descombes, Preset::coiffard}) {
    std::array<Detection, 2> found;
    test::with_threads(1, [&] { found[0] = detect(dark.image(), options_for(preset)); });
    test::with_threads(3, [&] { found[1] = detect(dark.image(), options_for(preset)); });
    BOOST_CHECK_EQUAL(matched(dark, found[0].objects, 1), 20U);
    BOOST_CHECK_EQUAL(found[0].energy, found[1].energy);
    BOOST_CHECK_EQUAL(detect(noise.image(), options_for(preset)).count, 0U);
    BOOST_CHECK_EQUAL(detect(ImageView<float>(&pixel, 1, 1), options_for(preset)).count, 0U);
  }
}

BOOST_AUTO_TEST_CASE(wrong_options_are_refused) {
  const Scene scene = scene_of(0);
  const auto refused = [&](Preset preset, void (*spoil)(DetectOptions&)) {
    DetectOptions options = options_for(preset);
    spoil(options);
    BOOST_CHECK_THROW(static_cast<void>(detect(scene.image(), options)), OptionError);
  };
  refused(Preset::none, [](DetectOptions& options) { options.preset_options.threshold = 2; });
  refused(Preset::coiffard, [](DetectOptions& options) { options.preset_options.cooling = 1; });
  refused(Preset::descombes, [](DetectOptions& options) { options.preset_options.hough_share = 0.5; });
  refused(Preset::descombes, [](DetectOptions& options) { options.shape = ObjectShape::rectangle; });
}

BOOST_AUTO_TEST_SUITE_END()
