#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>

#include "io/table.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

nlohmann::json info_of(const std::filesystem::path& image, std::vector<std::string> options = {}) {
  options.insert(options.begin(), {"info", image, "--json"});
  const test::Outcome outcome = test::run_tool(options);
  BOOST_TEST_REQUIRE(outcome.code == 0, outcome.err);
  BOOST_TEST(outcome.err.empty());
  return nlohmann::json::parse(outcome.out);
}

bool agrees(const nlohmann::json& value, std::optional<double> expected, double share = 1e-5) {
  return expected
             ? value.is_number() && std::abs(value.get<double>() - *expected) <= share * std::abs(*expected)
             : value.is_null();
}

}  // namespace

BOOST_AUTO_TEST_SUITE(info)

BOOST_AUTO_TEST_CASE(every_form_agrees_with_the_reference_table) {
  const std::filesystem::path folder = test::data_path("tiff_forms");
  const detail::Table table(folder / "expected.csv", {{"file"}});
  BOOST_TEST(table.rows() > 30U);
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto text = [&](const char* column) {
      return std::string(table.text(row, table.column({column}).value()));
    };
    const nlohmann::json json = info_of(folder / text("file"));
    const auto check = [&](const std::string& key, const std::string& column) {
      const bool lossy = text("remark").find("lossy") != std::string::npos && key == "mean";
      BOOST_TEST(agrees(json[key], table.optional_number(row, table.column({column})), lossy ? 5e-3 : 1e-5),
                 text("file") << ": " << key);
    };
    for (const char* key : {"width", "height", "bands", "pixel_size"}) check(key, key);
    for (const char* key : {"min", "max", "mean"}) check(key, std::string("valid_") + key);
    BOOST_TEST(json["sample_type"] == text("sample_type"));
    BOOST_TEST((json["unit"].is_null() ? "" : json["unit"].get<std::string>()) == text("unit"));
  }
}

BOOST_AUTO_TEST_CASE(channels_are_told_from_slices) {
  const nlohmann::json stack = info_of(test::data_path("tiff_forms/imagej_hyperstack.tif"));
  BOOST_TEST((stack["planes"] == 3 && stack["channels"].size() == 2 && stack["notes"].size() == 1));
  BOOST_TEST(agrees(stack["channels"][1]["mean"], 1353.4749));
  const nlohmann::json ome = info_of(test::data_path("tiff_forms/ome_3channels.tif"));
  BOOST_TEST((ome["planes"] == 1 && agrees(ome["channels"][1]["mean"], 1772.8135)));
}

BOOST_AUTO_TEST_CASE(data_bars_start_where_they_were_measured) {
  const std::filesystem::path folder = test::data_path("fibres");
  const detail::Table table(folder / "index.csv", {{"name"}});
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const nlohmann::json json = info_of(folder / (std::string(table.text(row, 0)) + ".tif"));
    const double height = json["height"];
    BOOST_TEST(height - json["data_bar_rows"].get<int>() ==
               table.optional_number(row, table.column({"databar_row"})).value_or(height));
  }
}

BOOST_AUTO_TEST_CASE(a_name_stays_text_and_faults_get_their_exit_code) {
  const test::Scratch scratch;
  const std::string path = scratch / "a<b>&'c\"\xFF.tif";
  std::filesystem::copy(test::data_path("tiff_forms/palette4.tif"), path);
  BOOST_TEST(info_of(path)["file"] == scratch / "a<b>&'c\"\uFFFD.tif");
  BOOST_TEST(info_of(path, {"--pixel-size", "2mm"})["unit"] == "mm");
  BOOST_TEST(test::run_tool({"info", path}).out.find("157 x 151") != std::string::npos);
  BOOST_TEST(test::run_tool({"info", path, "--plane", "2"}).code == 2);
  BOOST_TEST(test::run_tool({"info", scratch / "absent.tif"}).code == 1);
}

BOOST_AUTO_TEST_SUITE_END()
