#include <boost/test/unit_test.hpp>

#include "germgrain/error.hpp"
#include "germgrain/fit.hpp"
#include "germgrain/scene.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

/// Round objects and long ones, of one size and brightness: the default counts both.
struct TwoKinds {
  Scene scene;
  std::vector<Label> round, elongated;

  explicit TwoKinds(std::uint64_t seed)
      : scene(generate_scene({.width = 400,
                              .height = 400,
                              .count = 90,
                              .shape = ObjectShape::ellipse,
                              .radius = {7, 10},
                              .elongation = {1, 3},
                              .gap = 5,
                              .seed = seed})) {
    for (const Object& object : scene.objects) {
      const double elongation = object.length / object.width;
      if (elongation < 2.1)
        round.push_back({object, elongation > 1.5});
      else
        elongated.push_back({object, false, 0, true});
    }
  }

  [[nodiscard]] Labels clicks(std::size_t objects, std::size_t rejects) const {
    Labels labels;
    std::ranges::copy_if(round, std::back_inserter(labels.objects),
                         [](const Label& label) { return !label.ignore; });
    labels.objects.resize(objects);
    labels.objects.insert(labels.objects.end(), elongated.begin(),
                          elongated.begin() + static_cast<std::ptrdiff_t>(rejects));
    return labels;
  }

  [[nodiscard]] double f1_of_round(const DetectOptions& options) const {
    Accuracy accuracy;
    accuracy.add(detect(scene.image(), options).objects, round);
    return accuracy.f1();
  }
};

Fit fit_partly(const Image& image, const Labels& labels, int threads = 0) {
  FitOptions options;
  options.partial = true;
  options.threads = threads;
  return fit(std::vector<LabelledImage>{{&image, labels}}, options);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(partial)

BOOST_AUTO_TEST_CASE(twenty_clicks_teach_which_of_two_kinds_is_meant) {
  const TwoKinds teacher(1), other(2);
  DetectOptions options;
  BOOST_CHECK_LT(other.f1_of_round(options), 0.65);
  options.model_text = fit_partly(teacher.scene.image(), teacher.clicks(12, 8)).model;
  BOOST_CHECK_GT(other.f1_of_round(options), 0.85);
  BOOST_CHECK(fit_partly(teacher.scene.image(), teacher.clicks(12, 8), 1).model == options.model_text);

  options.model_text[options.model_text.size() - 1000] ^= 1;
  BOOST_CHECK_THROW((void)other.f1_of_round(options), InputError);
}

BOOST_AUTO_TEST_CASE(unlabelled_objects_are_not_background_and_points_give_sizes) {
  const Scene scene = generate_scene({.count = 120, .radius = {8, 11}});
  Labels points;
  for (std::size_t i = 0; i < 6; ++i)
    points.objects.push_back({{scene.objects[i].x + 2, scene.objects[i].y - 1}});
  const Fit taught = fit_partly(scene.image(), points);
  BOOST_CHECK(Range({4, 8}).contains(taught.radius.min) && Range({11, 20}).contains(taught.radius.max));
  DetectOptions options;
  options.model_text = taught.model;
  const Detection found = detect(scene.image(), options);
  BOOST_CHECK_EQUAL(found.count, 120U);
  BOOST_CHECK(found.warnings.empty());

  const auto warns = [&](const SceneOptions& other, const std::string& words) {
    return std::ranges::any_of(detect(generate_scene(other).image(), options).warnings,
                               [&](const std::string& one) { return one.find(words) != std::string::npos; });
  };
  BOOST_CHECK(warns({.radius = {8, 11}, .contrast = {-40, -40}}, "labelled ones were bright"));
  options.radius = {1, 3};
  BOOST_CHECK(warns({.radius = {2, 2}}, "smaller than the labelled"));
}

BOOST_AUTO_TEST_CASE(too_little_to_learn_from_says_what_to_add) {
  const TwoKinds teacher(1);
  const auto refused = [](const Image& image, const Labels& labels, const std::string& words) {
    BOOST_CHECK_EXCEPTION((void)fit_partly(image, labels), InputError, [&](const InputError& error) {
      return std::string(error.what()).find(words) != std::string::npos;
    });
  };
  refused(teacher.scene.image(), teacher.clicks(0, 5), "only rejects");
  refused(teacher.scene.image(), teacher.clicks(1, 0), "a single object");
  Labels outside = teacher.clicks(5, 0);
  outside.objects[2].x = 900;
  refused(teacher.scene.image(), outside, "outside");
  const Scene blank = generate_scene({.width = 400, .height = 400, .count = 0});
  refused(blank.image(), teacher.clicks(5, 0), "no outline");
}

BOOST_AUTO_TEST_SUITE_END()
