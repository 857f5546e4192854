// Properties of the default model that must hold whatever an image's levels, looks and sizes.
#include <boost/test/unit_test.hpp>
#include <functional>
#include <limits>

#include "germgrain/engine/random.hpp"
#include "germgrain/scene.hpp"
#include "germgrain/score.hpp"
#include "germgrain/shapes.hpp"
#include "image/filters.hpp"

using namespace germgrain;

namespace {

const DetectOptions usual_sizes = [] {
  DetectOptions options;
  options.radius = {5, 13};
  return options;
}();

double f1_by_centres(std::span<const Object> truth, const Detection& found) {
  std::vector<Label> labels;
  for (const Object& object : truth) labels.push_back({object});
  Accuracy accuracy;
  accuracy.add(found.objects, labels);
  return accuracy.f1();
}

double median_radius(std::vector<Object> objects) {
  std::ranges::sort(objects, {}, &Object::radius);
  return objects.empty() ? 0 : objects[objects.size() / 2].radius;
}

/// Adds `profile(object, dx, dy)` around each object.
void add(Scene& scene, std::span<const Object> objects,
         const std::function<double(const Object&, double, double)>& profile) {
  for (const Object& o : objects) {
    const int reach = static_cast<int>(3 * o.radius) + 3, cx = static_cast<int>(o.x),
              cy = static_cast<int>(o.y);
    for (int y = std::max(0, cy - reach); y < std::min(scene.height, cy + reach); ++y)
      for (int x = std::max(0, cx - reach); x < std::min(scene.width, cx + reach); ++x)
        scene.pixels[static_cast<std::size_t>(y) * scene.width + x] +=
            static_cast<float>(profile(o, x - o.x, y - o.y));
  }
}

double disc_at(double distance, double radius) { return std::clamp((radius + 1 - distance) / 2, 0.0, 1.0); }
double ridge_at(double distance, double width) {
  return std::exp(-distance * distance / (2 * width * width));
}

/// Noise, and places for objects.
Scene empty_places(const Range& radius, std::size_t count = 30, double gap = 8) {
  return generate_scene({.width = 320,
                         .height = 320,
                         .count = count,
                         .radius = radius,
                         .gap = gap,
                         .contrast = {0, 0},
                         .seed = 4});
}

bool warns_of(const DetectSummary& summary, const std::string& words) {
  return std::ranges::any_of(summary.warnings,
                             [&](const std::string& one) { return one.find(words) != std::string::npos; });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(robustness)

BOOST_AUTO_TEST_CASE(objects_away_from_a_patch_do_not_change_whatever_its_value) {
  const Scene scene = generate_scene(
      {.width = 320, .height = 320, .count = 50, .shape = ObjectShape::ellipse, .contrast = {40, 90}});
  const Point patch{100, 140};
  const auto far = [&](const Object& object) { return squared_distance(object, patch) > 70 * 70; };
  for (const DetectOptions& options : {usual_sizes, DetectOptions{}}) {
    const Detection before = detect(scene.image(), options);
    for (const float value :
         {0.F, 255.F, 65535.F, -9999.F, 1e30F, -std::numeric_limits<float>::max(), std::nanf("")}) {
      for (const int side : {1, 4, 15}) {
        Scene spoilt = scene;
        for (int y = 0; y < side; ++y)
          std::fill_n(&spoilt.pixels[static_cast<std::size_t>(140 + y) * 320 + 100], side, value);
        const Detection after = detect(spoilt.image(), options);
        // A patch may be an object itself. If that moves the estimated range, each edge is measured anew.
        const bool same_range =
            after.radius.min == before.radius.min && after.radius.max == before.radius.max;
        const double tolerance = same_range ? 0.1 : 0.2;
        BOOST_TEST_CONTEXT("value " << value << ", side " << side) {
          BOOST_REQUIRE_EQUAL(std::ranges::count_if(after.objects, far),
                              std::ranges::count_if(before.objects, far));
          for (const Object& object : before.objects)
            BOOST_CHECK(!far(object) || std::ranges::any_of(after.objects, [&](const Object& other) {
              return squared_distance(object, other) < tolerance * tolerance &&
                     std::abs(object.radius - other.radius) < 0.1;
            }));
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(hot_pixels_and_far_brighter_neighbours_hide_nothing) {
  Scene scene = empty_places({6, 10});
  add(scene, scene.objects, [&](const Object& o, double dx, double dy) {
    return ((&o - scene.objects.data()) % 2 == 0 ? 50 : 2000) * disc_at(std::hypot(dx, dy), o.radius);
  });
  Random random(1);
  for (float& pixel : scene.pixels) pixel = random.chance(0.002) ? 65535 : pixel;
  BOOST_CHECK_GE(f1_by_centres(scene.objects, detect(scene.image(), usual_sizes)), 0.97);
}

BOOST_AUTO_TEST_CASE(rings_bubbles_relief_and_halos_are_measured_at_their_outer_edge) {
  const std::vector<std::function<double(const Object&, double, double)>> looks{
      [](const Object& o, double x, double y) { return 90 * ridge_at(std::hypot(x, y) - o.radius + 1, 1); },
      [](const Object& o, double x, double y) {
        return 100 * (disc_at(std::hypot(x, y), 0.45 * o.radius) - disc_at(std::hypot(x, y), o.radius));
      },
      [](const Object& o, double x, double y) {
        return 60 * (x - y) / o.radius * disc_at(std::hypot(x, y), o.radius);
      },
      [](const Object& o, double x, double y) {
        return 45 * ridge_at(std::hypot(x, y) - o.radius - 2, 1.5) - 70 * disc_at(std::hypot(x, y), o.radius);
      }};
  for (std::size_t look = 0; look < looks.size(); ++look) {
    Scene scene = empty_places({10, 15}, 24, 12);
    add(scene, scene.objects, looks[look]);
    const Detection found = detect(scene.image());
    BOOST_TEST_CONTEXT("look " << look) {
      BOOST_CHECK_GE(f1_by_centres(scene.objects, found), 0.97);
      BOOST_CHECK_CLOSE(median_radius(found.objects), median_radius(scene.objects), 10);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_polarity_keeps_its_own_objects_and_both_keeps_all) {
  Scene scene = empty_places({6, 10}, 40);
  const std::span<const Object> all(scene.objects), bright = all.first(22), dark = all.subspan(22);
  add(scene, bright,
      [](const Object& o, double x, double y) { return 50 * disc_at(std::hypot(x, y), o.radius); });
  add(scene, dark,
      [](const Object& o, double x, double y) { return -50 * disc_at(std::hypot(x, y), o.radius); });
  for (const auto& [polarity, wanted] : {std::pair{Polarity::bright, bright},
                                         {Polarity::dark, dark},
                                         {Polarity::both, all},
                                         {Polarity::automatic, all}}) {
    DetectOptions options = usual_sizes;
    options.polarity = polarity;
    const Detection found = detect(scene.image(), options);
    BOOST_CHECK_GE(f1_by_centres(wanted, found), 0.97);
    BOOST_CHECK(found.polarity == (polarity == Polarity::automatic ? Polarity::both : polarity));
  }
}

BOOST_AUTO_TEST_CASE(rods_twelve_times_as_long_as_wide_stay_whole) {
  const Scene scene = generate_scene(
      {.count = 25, .shape = ObjectShape::ellipse, .radius = {11, 14}, .elongation = {9, 12}, .gap = 3});
  const Detection found = detect(scene.image());
  BOOST_CHECK_GE(f1_by_centres(scene.objects, found), 0.95);
  BOOST_CHECK_CLOSE(median_radius(found.objects), median_radius(scene.objects), 10);
}

BOOST_AUTO_TEST_CASE(colours_of_one_brightness_are_told_apart_unless_the_mean_is_asked_for) {
  const Scene scene = generate_scene(
      {.width = 256, .height = 256, .count = 30, .background = 0, .contrast = {1, 1}, .noise = 0});
  Random random(2);
  std::vector<float> pixels;
  for (const float share : scene.pixels)
    for (const double change : {-30, 60, -30})
      pixels.push_back(static_cast<float>(120 + share * change + 4 * random.normal()));
  const ImageView<float> image(pixels.data(), 256, 256, 3);
  DetectOptions options = usual_sizes;
  BOOST_CHECK_GE(f1_by_centres(scene.objects, detect(image, options)), 0.97);
  options.channel.mix = BandMix::mean;
  BOOST_CHECK_EQUAL(detect(image, options).count, 0U);
}

BOOST_AUTO_TEST_CASE(the_channel_with_objects_is_chosen_and_named) {
  const Scene scene = generate_scene({.width = 256, .height = 256, .count = 30});
  detail::Raster glow(256, 256);
  Random random(3);
  for (float& value : glow.values()) value = static_cast<float>(2e4 * random.normal());
  glow = detail::gaussian_blur(glow, 4);
  std::vector<float> pixels;
  for (std::size_t i = 0; i < scene.pixels.size(); ++i)
    pixels.insert(pixels.end(),
                  {glow.values()[i] + static_cast<float>(40 * random.normal()), scene.pixels[i]});
  const Detection found = detect(ImageView<float>(pixels.data(), 256, 256, 2), usual_sizes);
  BOOST_CHECK_EQUAL(found.chosen_channel, 2);
  BOOST_CHECK_GE(f1_by_centres(scene.objects, found), 0.97);
}

BOOST_AUTO_TEST_CASE(a_few_large_objects_do_not_hide_many_small_ones) {
  Scene scene = generate_scene({.width = 400, .height = 400, .count = 3, .radius = {36, 44}, .seed = 2});
  std::vector<Object> small =
      generate_scene({.width = 400, .height = 400, .count = 90, .radius = {4, 6}, .gap = 5}).objects;
  std::erase_if(small, [&](const Object& o) {
    return std::ranges::any_of(scene.objects,
                               [&](const Object& large) { return squared_distance(o, large) < 54 * 54; });
  });
  add(scene, small,
      [](const Object& o, double x, double y) { return 120 * disc_at(std::hypot(x, y), o.radius); });
  small.insert(small.end(), scene.objects.begin(), scene.objects.end());
  BOOST_CHECK_GE(f1_by_centres(small, detect(scene.image())), 0.97);
}

BOOST_AUTO_TEST_CASE(one_object_is_found_at_any_size) {
  for (const auto& [side, radius] : {std::pair{28, 7.0}, {500, 130.0}, {2000, 420.0}}) {
    const Scene scene =
        generate_scene({.width = side, .height = side, .count = 1, .radius = {radius, radius}});
    const Detection found = detect(scene.image());
    BOOST_TEST_REQUIRE(found.count == 1U, "side " << side << ": " << found.count);
    BOOST_CHECK_CLOSE(found.objects[0].radius, radius, 3);
  }
}

BOOST_AUTO_TEST_CASE(a_small_section_on_a_bare_slide_sets_the_sizes_and_the_polarity) {
  Scene slide =
      generate_scene({.width = 4000, .height = 4000, .count = 0, .background = 200, .blur = 0, .noise = 3});
  std::vector<Object> cells = empty_places({6, 10}, 50).objects;
  for (Object& cell : cells) cell.x += 1850, cell.y += 1850;
  add(slide, cells,
      [](const Object& o, double x, double y) { return -90 * disc_at(std::hypot(x, y), o.radius); });
  add(slide, std::vector<Object>{{500, 500, 6}, {1500, 1500, 6}},
      [](const Object& o, double x, double y) { return 20 * disc_at(std::hypot(x, y), o.radius); });
  const Detection found = detect(slide.image());
  BOOST_CHECK(found.polarity == Polarity::dark);
  BOOST_CHECK_GE(f1_by_centres(cells, found), 0.97);
}

BOOST_AUTO_TEST_CASE(a_clear_image_gets_no_warning_and_wrong_options_get_one_that_names_them) {
  const Scene scene = generate_scene({.count = 80, .radius = {9, 12}});
  BOOST_CHECK(detect(scene.image()).warnings.empty());
  DetectOptions options = usual_sizes;
  options.polarity = Polarity::dark;
  BOOST_CHECK(warns_of(detect(scene.image(), options), "--polarity"));
  for (const Range radius : {Range{2, 5}, Range{20, 40}}) {
    options = {};
    options.radius = radius;
    BOOST_CHECK(warns_of(detect(scene.image(), options), "--radius"));
  }
}

BOOST_AUTO_TEST_CASE(objects_at_the_limit_of_the_noise_get_a_warning) {
  const auto found = [](double contrast) {
    return detect(generate_scene({.radius = {7, 9}, .contrast = {contrast, contrast}, .noise = 10}).image(),
                  usual_sizes);
  };
  BOOST_CHECK(warns_of(found(4.5), "above the noise"));
  BOOST_CHECK(found(12).warnings.empty());
}

BOOST_AUTO_TEST_SUITE_END()
