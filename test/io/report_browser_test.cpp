// The reports in Chromium.
#include <unistd.h>

#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>

#include "germgrain/labels.hpp"
#include "germgrain/scene.hpp"
#include "report_scenes.hpp"
#include "support/support.hpp"

using namespace germgrain;
using namespace germgrain::test;

namespace {

struct Browser {
  Scratch folder;
  const std::string page = folder / "report.html";

  Browser() { require_program("chromium"); }

  /// What a script that works the page has seen.
  [[nodiscard]] nlohmann::json run_driver(const std::string& script) const {
    write_file(page,
               read_file(page) + "<script>" + read_file(source_path("test/io/" + script)) + "</script>");
    std::vector<std::string> words{"chromium",
                                   "--headless",
                                   "--disable-gpu",
                                   "--disable-quic",
                                   "--no-first-run",
                                   "--disable-background-networking",
                                   "--disable-component-update",
                                   "--disable-sync",
                                   "--user-data-dir=" + folder / "profile",
                                   "--virtual-time-budget=20000",
                                   "--dump-dom",
                                   "file://" + page};
    if (geteuid() == 0) words.insert(words.begin() + 1, "--no-sandbox");
    const Outcome outcome = run(words);
    const std::size_t start = outcome.out.find(">SEEN {");
    BOOST_TEST_REQUIRE(start != std::string::npos, outcome.err);
    const std::string rest = outcome.out.substr(start + 6);
    return nlohmann::json::parse(rest.substr(0, rest.find('}') + 1));
  }

  /// What report_driver.js sees, after the checks that hold for every page.
  [[nodiscard]] nlohmann::json drive() const {
    nlohmann::json seen = run_driver("report_driver.js");
    for (const char* check : {"title", "numbers", "outlined", "zoomed", "fitted", "hidden"})
      BOOST_TEST(seen[check].get<bool>(), check);
    for (const char* count : {"errors", "injected"}) BOOST_TEST(seen[count].get<int>() == 0, count);
    return seen;
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(report_browser, Browser)

BOOST_AUTO_TEST_CASE(objects_can_be_zoomed_hidden_and_filtered) {
  write_report(page, MarkedUpImage(1000, 700), 100'000, 2);
  const auto seen = drive();
  BOOST_TEST(seen["kept"].get<std::string>() == "40,000 of 100,000 objects");
  BOOST_TEST(seen["charts"].get<int>() == 6);
  BOOST_TEST(seen["crops"].get<int>() >= 2);
}

BOOST_AUTO_TEST_CASE(fibres_show_their_charts) {
  const MarkedUpImage image(200, 150);
  Report report(page, image);
  report.add(std::vector<FibreSegment>{{1, 10, 20, 90, 20, 8, 80, 0, 0.9, false},
                                       {1, 90, 20, 190, 20, 8, 100, 0, 0.4, false},
                                       {2, 50, 140, 50, 40, 5, 100, 90, 0.4, false}});
  FibreSummary summary;
  summary.count = 2;
  summary.trace = {{3, -4}};
  report.commit(summary);
  const auto seen = drive();
  BOOST_TEST(seen["kept"].get<std::string>() == "1 of 3 segments");
  BOOST_TEST(seen["filtered"].get<bool>());
  BOOST_TEST(seen["charts"].get<int>() == 5);
}

BOOST_AUTO_TEST_CASE(the_boolean_model_shows_its_likelihood) {
  const MarkedUpImage image(200, 150);
  BooleanOptions options;
  options.radius = {20, 20};
  options.method = BooleanMethod::perfect_stem;
  const Box window{0, 0, 200, 150};
  Report(page, image)
      .commit(estimate_boolean(simulate_boolean(1e-3, options.radius, window), window, options));
  BOOST_TEST(drive()["charts"].get<int>() == 4);
}

BOOST_AUTO_TEST_CASE(a_large_image_keeps_its_resolution) {
  write_report(page, MarkedUpImage(3100, 2000), 0);
  BOOST_TEST(run_driver("resolution_driver.js")["contrast"].get<double>() > 100);  // 64 if it were halved
}

BOOST_AUTO_TEST_CASE(corrections_are_saved_and_teach_a_model) {
  SceneOptions options;
  options.width = 320;
  options.height = 240;
  options.count = 40;
  options.radius = {6, 9};
  const std::string name = "it's $here.ome";
  write_tiff(folder / (name + ".tif"), generate_scene(options).image(), SampleType::uint8);
  const auto shell = [&](const std::string& lines) {
    return run(
        {"sh", "-ec", "cd \"$0\"; PATH=\"$1:$PATH\"; " + lines, folder.path(), tool_path().parent_path()});
  };
  BOOST_TEST_REQUIRE(shell("germgrain detect *.tif -o first.csv --report report.html").code == 0);
  const nlohmann::json seen = run_driver("correction_driver.js");
  BOOST_TEST(seen["errors"].get<int>() == 0);
  BOOST_TEST(seen["tally"].get<std::string>() == "3 added, 12 confirmed, 2 rejected");
  BOOST_TEST(seen["outside"].get<std::string>() == "That is outside the image.");
  BOOST_TEST_REQUIRE(seen["file"].get<std::string>() == name + ".csv");
  write_file(folder / (name + ".csv"), seen["table"]);

  // The driver confirms the first twelve objects, rejects the next, adds three and rejects a place.
  const std::vector<Label> first = read_labels(folder / "first.csv").objects,
                           saved = read_labels(labels_beside(folder / (name + ".tif"))).objects;
  BOOST_TEST_REQUIRE(saved.size() == 17U);
  for (std::size_t i = 0; i < 13; ++i) {
    BOOST_TEST(squared_distance(saved[i], first.at(i)) < 0.01);
    BOOST_TEST(std::abs(saved[i].radius - first[i].radius) < 0.1);
  }
  for (std::size_t i = 0; i < saved.size(); ++i) BOOST_TEST(saved[i].reject == (i == 12 || i == 16));
  BOOST_TEST(squared_distance(saved[13], first.at(13)) < 1);
  BOOST_TEST(saved[13].radius == 0);
  BOOST_TEST(squared_distance(saved[14], first.at(14)) < 1);
  BOOST_TEST(std::abs(saved[14].radius - 8) < 1);
  BOOST_TEST(squared_distance(saved[15], first.back()) < 0.01);
  BOOST_TEST(saved[15].radius > 0);

  const std::string commands = seen["commands"], quoted = R"('it'\''s $here.ome)";
  BOOST_TEST(commands == "germgrain fit " + quoted + ".tif' --partial -o model.json\ngermgrain detect " +
                             quoted + ".tif' -o " + quoted + ".found.csv' --model model.json");
  if (run_tool({"fit", "--help"}).out.find("--partial") == std::string::npos) skip("fit has no --partial");
  const Outcome taught = shell(commands);
  BOOST_TEST_REQUIRE(taught.code == 0, taught.err);
  const std::size_t found = read_labels(folder / (name + ".found.csv")).objects.size();
  BOOST_TEST((found >= 32 && found <= 48), found);
}

BOOST_AUTO_TEST_SUITE_END()
