#include <fmt/core.h>

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "germgrain/export.hpp"
#include "germgrain/scene.hpp"
#include "germgrain/score.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

struct Folder {
  test::Scratch scratch;
  std::string image = scratch / "a.tif", labels = scratch / "a.csv", model = scratch / "model.json";

  Folder() { write("a", 1); }

  void write(const std::string& name, std::uint64_t seed) const {
    const Scene scene = generate_scene({.width = 160,
                                        .height = 128,
                                        .count = 40,
                                        .shape = ObjectShape::ellipse,
                                        .radius = {4, 7},
                                        .noise = 15,
                                        .seed = seed});
    write_tiff(scratch / (name + ".tif"), scene.image());
    const auto writer = open_object_writer(scratch / (name + ".csv"), scene.image().info());
    writer->write(scene.objects);
    writer->commit();
  }

  static void fails(const std::vector<std::string>& words, int code, const std::string& cause) {
    const test::Outcome outcome = test::run_tool(words);
    BOOST_TEST(outcome.code == code, outcome.err);
    BOOST_TEST(outcome.err.find(cause) != std::string::npos, outcome.err);
  }
};

std::string stored(const std::string& name) { return test::source_path("test/cli/stored_model/" + name); }

double figure(const std::string& json, const std::string& key) {
  return std::stod(json.substr(json.find(fmt::format("\"{}\":", key)) + key.size() + 3));
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(fit, Folder)

BOOST_AUTO_TEST_CASE(one_image_teaches_it_to_find_the_objects_of_another) {
  const test::Outcome fitted = test::run_tool({"fit", image, "--steps", "60", "-o", model});
  BOOST_REQUIRE_MESSAGE(fitted.code == 0, fitted.err);
  BOOST_TEST(fitted.err.find("held-out") != std::string::npos);
  BOOST_TEST(fitted.err.find("default") != std::string::npos);
  write("b", 2);
  BOOST_REQUIRE(
      test::run_tool({"detect", scratch / "b.tif", "--model", model, "-o", scratch / "found.csv"}).code == 0);
  const std::string json = test::run_tool({"score", scratch / "found.csv", scratch / "b.csv", "--json"}).out;
  BOOST_TEST(figure(json, "f1") > 0.95);
  BOOST_TEST(figure(json, "f1_iou") > 0.9);
}

BOOST_AUTO_TEST_CASE(the_file_follows_the_seed_and_not_the_threads) {
  const auto file = [&](const char* threads, const char* seed) {
    return test::run_tool({"fit", image, "--steps", "3", "--threads", threads, "--seed", seed, "-o", "-"})
        .out;
  };
  const std::string first = file("1", "0");
  BOOST_TEST((first == file("5", "0")));
  BOOST_TEST((first != file("1", "1")));
}

BOOST_AUTO_TEST_CASE(labels_of_another_image_teach_nothing_and_leave_no_model) {
  write_tiff(image, generate_scene({.width = 160, .height = 128, .count = 0}).image());
  fails({"fit", image, "--steps", "10", "-o", model}, 1, "nothing was learnt");
  BOOST_TEST(!std::filesystem::exists(model));
}

BOOST_AUTO_TEST_CASE(objects_outside_the_mask_need_no_labels) {
  const Scene scene = generate_scene({.width = 400, .height = 160, .count = 110, .radius = {5, 8}});
  write_tiff(image, scene.image());
  std::string table = "x,y,radius\n";
  for (const Object& one : scene.objects)
    if (one.x < 150) table += fmt::format("{},{},{}\n", one.x, one.y, one.radius);
  test::write_file(labels, table);
  std::vector<float> mask(scene.pixels.size());
  for (std::size_t i = 0; i < mask.size(); ++i) mask[i] = i % 400 < 150 ? 1 : 0;
  write_tiff(scratch / "mask.tif", ImageView(mask.data(), 400, 160));
  const test::Outcome fitted =
      test::run_tool({"fit", image, "--mask", scratch / "mask.tif", "--steps", "10", "-o", model});
  BOOST_REQUIRE_MESSAGE(fitted.code == 0, fitted.err);
  DetectOptions options;
  options.model = model;
  const Detection found = detect(scene.image(), options);
  BOOST_CHECK_CLOSE(1.0 * found.count, 1.0 * scene.objects.size(), 2);
  BOOST_TEST(found.count_interval.contains(1.0 * scene.objects.size()));
}

// Never fit these files again: users' models must keep their results.
BOOST_AUTO_TEST_CASE(a_model_of_version_1_keeps_its_results_at_any_gain) {
  const std::unique_ptr<Image> file = open_image(stored("scene.tif"));
  const Window whole{0, 0, file->info().width, file->info().height};
  std::vector<float> pixels(whole.pixels());
  file->read(whole, 0, pixels);
  const std::vector<Label> expected = read_labels(stored("found.csv")).objects;
  DetectOptions options;
  options.model = stored("model.json");
  for (int pass = 0; pass < 2; ++pass) {
    const Detection found = detect(ImageView(pixels.data(), whole.width, whole.height), options);
    BOOST_REQUIRE_EQUAL(found.objects.size(), expected.size());
    for (std::size_t i = 0; i < expected.size(); ++i) {
      BOOST_TEST(std::hypot(found.objects[i].x - expected[i].x, found.objects[i].y - expected[i].y) < 0.05);
      BOOST_TEST(std::abs(found.objects[i].radius - expected[i].radius) < 0.05);
      BOOST_TEST(std::abs(found.objects[i].score - expected[i].score) < 0.01);
    }
    for (float& value : pixels) value = 257 * value - 1000;
  }
  BOOST_TEST(detect(generate_scene({.width = 200, .height = 200, .count = 0}).image(), options).count == 0U);
}

BOOST_AUTO_TEST_CASE(wrong_labels_are_refused_and_leave_no_model) {
  const std::vector<std::string> call{"fit", image, "-o", model};
  fails({"fit", image, "-o", labels}, 2, "a.csv");
  test::write_file(labels, "x,y\n5,5\n");
  fails({"fit", image, "--shape", "rectangle", "-o", model}, 1, "a length, a width and an angle");
  test::write_file(labels, "x,y\n5,5\n5,150\n");
  fails(call, 1, "line 3: (5, 150) lies outside");
  test::write_file(labels, "x,y,ignore\n5,5,1\n");
  fails(call, 1, "no labels");
  std::filesystem::remove(labels);
  fails(call, 1, "no labels beside it");
  BOOST_TEST(!std::filesystem::exists(model));
}

BOOST_AUTO_TEST_CASE(wrong_models_are_refused) {
  const std::string good = test::read_file(stored("model.json"));
  const auto fails_with = [&](const std::string& text, const std::string& cause) {
    test::write_file(model, text);
    fails({"detect", image, "--model", model}, 1, cause);
  };
  const auto edited = [&](const std::string& from, const std::string& to) {
    return std::string(good).replace(good.find(from), from.size(), to);
  };
  fails_with(good.substr(0, good.size() / 2), "cut short");
  fails_with("[1]", "no germgrain model");
  fails_with(edited("\"format_version\": 1", "\"format_version\": 3"), "newer");
  fails_with(edited("\"keep\"", "\"kept\""), "'keep' is missing");
  fails_with(std::string(good).replace(good.size() / 2, 4, "7f80"), "checksum");
  const std::vector<float> colour(300);
  write_tiff(image, ImageView(colour.data(), 10, 10, 3));
  fails_with(good, "3 band(s)");
}

BOOST_AUTO_TEST_SUITE_END()
