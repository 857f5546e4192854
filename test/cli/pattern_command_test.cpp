#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>

#include "cli/workspace.hpp"

using namespace germgrain;

namespace {

struct PatternWorkspace : test::Workspace {
  PatternWorkspace() {
    shell("germgrain simulate strauss --beta 200 --gamma 0.2 --range 0.05 --window 2x1 -o regular.csv");
    shell("germgrain simulate thomas --kappa 20 --scale 0.02 --mu 6 --window 1x1 -o clusters.csv");
  }

  [[nodiscard]] nlohmann::json json_of(const std::string& arguments) const {
    return nlohmann::json::parse(shell("germgrain pattern --json " + arguments).out);
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(pattern_command, PatternWorkspace)

BOOST_AUTO_TEST_CASE(the_json_holds_the_curves_and_the_test) {
  const nlohmann::json json = json_of("regular.csv --window 2x1");
  for (const char* key : {"r", "K", "L", "G", "pcf"}) BOOST_TEST(json.at(key).size() == 513U);
  BOOST_TEST(json["envelope"]["lower"].size() == 513U);
  BOOST_TEST(json["r"].back() == 0.25);
  BOOST_TEST(json["intensity"] == static_cast<double>(rows("regular.csv")) / 2);
  BOOST_TEST(json["p_value"] == 0.005);
  BOOST_TEST(json["verdict"] == "regular");
  BOOST_TEST(json_of("regular.csv --window 2x1 --draws 9")["verdict"] == "untested");
}

BOOST_AUTO_TEST_CASE(the_printed_command_draws_from_the_fit) {
  write("a field.csv", "x,y\n0,0\n2,0\n2,1\n0.5,1\n");
  const nlohmann::json json =
      json_of("regular.csv --mask 'a field.csv' --drop-outside --fit strauss --range 0.05 --draws 19");
  BOOST_TEST(json["correction"] == "translation");
  BOOST_CHECK_SMALL(json["parameters"]["gamma"].get<double>() - 0.2,
                    3 * json["standard_errors"]["gamma"].get<double>());
  CHECK_SHELL(json["simulate"].get<std::string>() + " --draws 20 -o again.csv", 0, "20 draws");
  BOOST_CHECK_CLOSE(static_cast<double>(rows("again.csv")) / 20, json["count"].get<double>(), 10);
}

BOOST_AUTO_TEST_CASE(our_own_table_gives_sizes_and_a_scale) {
  add_image("cells.tif", 300, 60, 200);
  shell("$detect cells.tif --pixel-size 0.5um -o cells.csv");
  const nlohmann::json table = json_of("cells.csv --window 300x200 --r-max 20um --draws 19"),
                       image = json_of("cells.csv --image cells.tif --r-max 20um --draws 19");
  BOOST_TEST(table["envelope"]["null"] == "sized");
  BOOST_TEST(table["sentence"].get<std::string>().find("\u00b5m") != std::string::npos);
  BOOST_CHECK_CLOSE(table["r"].back().get<double>(), 40, 0.01);
  BOOST_TEST(table["bounds"] == image["bounds"]);
  BOOST_TEST(table["K"] == image["K"]);
}

BOOST_AUTO_TEST_CASE(a_report_keeps_a_name_as_text) {
  CHECK_SHELL(
      "cp regular.csv '<b>.csv'; germgrain pattern '<b>.csv' --window 2x1 --draws 19 --report r.html -o "
      "curves.csv",
      0, "");
  const std::string page = read("r.html");
  for (const char* part : {"&lt;b&gt;.csv", "The pattern is regular", "\"envelope\":[[", "data:image/png"})
    BOOST_TEST(page.find(part) != std::string::npos, part);
  BOOST_TEST(page.find("<b>") == std::string::npos);
  BOOST_TEST(rows("curves.csv") == 513U);
}

BOOST_AUTO_TEST_CASE(threads_change_no_byte) {
  shell(
      "germgrain simulate hardcore --beta 100 --range 0.05 --window 7x7 | sed '1s/$/,radius/; 2,$s/$/,0.03/' "
      "> many.csv");
  for (const std::string options : {"", "--ignore-sizes", "--fit hardcore"}) {
    const std::string call = "many.csv --window 7x7 --r-max 0.3 --draws 39 " + options;
    BOOST_TEST((json_of(call + " --threads 1") == json_of(call + " --threads 3")), options);
  }
}

BOOST_AUTO_TEST_CASE(bad_input_gets_its_remedy) {
  const std::string pattern = "germgrain pattern --draws 0 ";
  CHECK_SHELL(pattern + "regular.csv --window 1x1", 1, "--drop-outside");
  CHECK_SHELL("(cat clusters.csv; tail -1 clusters.csv) > twice.csv; " + pattern + "twice.csv --window 1x1",
              1, "--drop-duplicates");
  BOOST_TEST(json_of("twice.csv --window 1x1 --draws 0 --drop-duplicates")["count"] == rows("clusters.csv"));
  CHECK_SHELL("head -4 clusters.csv > few.csv; " + pattern + "few.csv --window 1x1", 1, "too few points");
  CHECK_SHELL(pattern + "clusters.csv --window 1x1 --fit strauss -o fit.json", 1,
              "fit geyer or area-interaction");
  BOOST_TEST(!has("fit.json"));
  CHECK_SHELL(pattern + "clusters.csv --window 1x1 --fit hardcore --range 0.05", 1, "smaller --range");
  CHECK_SHELL("germgrain simulate poisson --intensity 50 --window 1x1 --draws 2 -o two.csv; " + pattern +
                  "two.csv --window 1x1",
              1, "--only N");
  CHECK_SHELL(pattern + "two.csv --window 1x1 --only 2", 0, "");
  CHECK_SHELL(pattern + "regular.csv", 2, "--window");
  CHECK_SHELL(pattern + "regular.csv --window 2x1 --range 0.1", 2, "--fit");
  CHECK_SHELL(pattern + "regular.csv --window 2x1 --r-max 5um", 2, "needs a scale");
  CHECK_SHELL(pattern + "regular.csv --window 2x1 -o regular.csv", 2, "overwrite");
}

BOOST_AUTO_TEST_SUITE_END()
