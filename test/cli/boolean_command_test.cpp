#include <boost/test/unit_test.hpp>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>

#include "germgrain/image.hpp"
#include "support/support.hpp"

using namespace germgrain;
using namespace germgrain::test;

namespace {

struct Simulated {
  Scratch folder;
  const std::string mask = folder / "mask.tif", germs = folder / "germs.csv";

  Simulated() {
    BOOST_TEST_REQUIRE(run_tool({"simulate", "boolean", "--intensity", "1.5e-3", "--radius", "20", "--window",
                                 "200x160", "-o", germs, "--mask", mask})
                           .code == 0);
  }
};

nlohmann::json estimate(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {"boolean", "--json"});
  const Outcome outcome = run_tool(arguments);
  BOOST_TEST_REQUIRE(outcome.code == 0, outcome.err);
  return nlohmann::json::parse(outcome.out);
}

std::vector<float> pixels_of(const std::string& path) {
  const auto image = open_image(path);
  const Window whole{0, 0, image->info().width, image->info().height};
  std::vector<float> pixels(whole.pixels());
  image->read(whole, 0, pixels);
  return pixels;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(boolean_command, Simulated)

BOOST_AUTO_TEST_CASE(the_mask_and_the_germs_agree) {
  const auto pixels = estimate({mask, "--radius", "10um", "--pixel-size", "0.5um"});
  const auto discs = estimate({"--germs", germs, "--window", "200x160", "--radius", "20"});
  BOOST_TEST(std::abs(pixels["intensity"].get<double>() - discs["intensity"].get<double>()) <
             discs["standard_error"].get<double>());
  BOOST_CHECK_CLOSE(pixels["covered_share"].get<double>(), discs["covered_share"].get<double>(), 1);
  BOOST_CHECK_CLOSE(pixels["physical"]["intensity"].get<double>(), 4 * pixels["intensity"].get<double>(),
                    1e-9);
  BOOST_TEST(discs["exact"].get<bool>());
}

BOOST_AUTO_TEST_CASE(the_radius_may_be_left_out) {
  const auto result = estimate({mask, "--report", folder / "mask.html"});
  BOOST_TEST(result["estimator"] == "simulated-moments");
  BOOST_CHECK_CLOSE(result["mean_radius"].get<double>(), 20, 25);
  BOOST_TEST(result["fits"].get<bool>());
  BOOST_TEST(result["contact"]["lower"].size() == result["contact"]["r"].size());
  BOOST_TEST(read_file(folder / "mask.html").find("\"envelope\":[[") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(perfect_stem_says_that_it_is_not_exact) {
  const Outcome outcome =
      run_tool({"boolean", mask, "--radius", "20", "--method", "perfect-stem", "--samples", "20"});
  BOOST_TEST(outcome.out.find("perfect-stem couples on a table of draws") != std::string::npos, outcome.out);
}

// As tifffile saves an array of booleans, and ImageJ a mask.
BOOST_AUTO_TEST_CASE(stored_ones_are_grains_where_zero_is_white) {
  using namespace std::string_view_literals;
  constexpr std::string_view black_is_zero = "\x06\x01\x03\0\x01\0\0\0\x01\0"sv;  // the photometric tag
  std::string bytes = read_file(mask);
  const std::size_t tag = bytes.find(black_is_zero);
  BOOST_TEST_REQUIRE(tag != std::string::npos);
  bytes[tag + 8] = 0;
  write_file(folder / "white.tif", bytes);
  BOOST_TEST(estimate({folder / "white.tif", "--radius", "20"}) == estimate({mask, "--radius", "20"}));
}

BOOST_AUTO_TEST_CASE(outputs_are_the_same_at_any_thread_count) {
  std::vector<std::string> outputs;
  for (const char* threads : {"1", "3"}) {
    const auto result =
        estimate({mask, "--radius", "20", "--threads", threads, "--method", "saem", "--samples", "20",
                  "--draws", "5", "--save-draws", folder / "draws.csv", "--map", folder / "map.tif"});
    outputs.push_back(result.dump() + read_file(folder / "draws.csv") + read_file(folder / "map.tif"));
  }
  BOOST_TEST((outputs[0] == outputs[1]));
}

BOOST_AUTO_TEST_CASE(the_map_counts_the_grains_over_each_pixel) {
  const auto result =
      estimate({"--germs", germs, "--window", "200x160", "--radius", "20", "--map", folder / "map.tif"});
  const std::vector<float> map = pixels_of(folder / "map.tif"), shown = pixels_of(mask);
  BOOST_TEST(std::equal(map.begin(), map.end(), shown.begin(), shown.end(),
                        [](float grains, float level) { return level > 0 ? grains > 0.999 : grains == 0; }));
  double mean = 0;
  for (const float grains : map) mean += grains / static_cast<double>(map.size());
  BOOST_CHECK_CLOSE(mean, result["intensity"].get<double>() * std::numbers::pi * 400, 12);
}

BOOST_AUTO_TEST_CASE(bad_calls_leave_nothing) {
  const std::string out = folder / "out.json", before = read_file(mask);
  const Outcome wrong =
      run_tool({"boolean", mask, "--radius", "26", "-o", out, "--report", folder / "out.html"});
  BOOST_TEST(wrong.code == 1);
  BOOST_TEST(wrong.err.find("mask.tif: the mask is no union of discs of radius 26 px") != std::string::npos,
             wrong.err);
  BOOST_TEST(run_tool({"boolean", mask, "--radius", "0", "-o", out}).code == 2);
  BOOST_TEST(run_tool({"boolean", "--germs", germs, "--radius", "20", "-o", out}).code == 2);
  BOOST_TEST(run_tool({"boolean", mask, "--radius", "20", "--map", mask}).code == 2);
  BOOST_TEST(
      run_tool({"simulate", "boolean", "--intensity", "1e12", "--radius", "1", "--window", "9x9", "-o", out})
          .code == 2);
  BOOST_TEST(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 2);
  BOOST_TEST((read_file(mask) == before));
}

BOOST_AUTO_TEST_CASE(a_batch_gets_reports_and_an_index) {
  const std::string odd = folder / "a<b>&'c.tif", broken = folder / "broken.tif";
  std::filesystem::copy_file(mask, odd);
  write_file(broken, "no image");
  BOOST_TEST(run_tool({"detect", mask, odd, broken, "--radius", "15:25", "-o", folder / "out", "--report",
                       folder / "out/index.html"})
                 .code == 1);
  const std::string index = read_file(folder / "out/index.html");
  BOOST_TEST(index.find("href=\"./a%3Cb%3E%26%27c") != std::string::npos);
  BOOST_TEST(index.find("failed: ") != std::string::npos);
  BOOST_TEST(index.find("a&lt;b&gt;&amp;&#39;\\&#39;&#39;c.tif&#39; ") != std::string::npos);
  BOOST_TEST(index.find("<b>") == std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()
