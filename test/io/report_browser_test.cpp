// The reports in Chromium.
#include <unistd.h>

#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>

#include "report_scenes.hpp"
#include "support/support.hpp"

using namespace germgrain;
using namespace germgrain::test;

namespace {

struct Browser {
  Scratch folder;
  const std::string page = folder / "report.html";

  Browser() { require_program("chromium"); }

  /// What report_driver.js sees, after the checks that hold for every page.
  [[nodiscard]] nlohmann::json drive() const {
    write_file(page, read_file(page) + "<script>" + read_file(source_path("test/io/report_driver.js")) +
                         "</script>");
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
    nlohmann::json seen = nlohmann::json::parse(rest.substr(0, rest.find('}') + 1));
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
  BOOST_TEST(drive()["charts"].get<int>() == 2);
}

BOOST_AUTO_TEST_SUITE_END()
