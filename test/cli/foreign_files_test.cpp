// Each row of the data's foreign/expected.csv: a command, and a value of its result.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/table.hpp"
#include "workspace.hpp"

using namespace germgrain;
using namespace germgrain::test;

BOOST_FIXTURE_TEST_SUITE(foreign_files, Workspace)

BOOST_AUTO_TEST_CASE(every_convention_gives_its_value) {
  const std::filesystem::path folder = data_path("foreign");
  const detail::Table rows(folder / "expected.csv", {{"command"}, {"key"}, {"value"}});
  BOOST_TEST(rows.rows() > 0U);
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const std::string command(rows.text(row, 0)), key(rows.text(row, 1));
    const bool detects = command.starts_with("detect");
    const Outcome outcome =
        shell("cd '" + folder.string() + "'; germgrain " + command + (detects ? "" : " --json"));
    double value = outcome.code;
    if (outcome.code == 0 && detects) {
      const detail::Table found(outcome.out, command, {{"x"}});
      value = static_cast<double>(found.rows());
      for (std::size_t column = 0; column < found.columns(); ++column)
        if (found.spelling(column) == key && found.rows() > 0) value = found.number(0, column);
    } else if (outcome.code == 0) {
      value = nlohmann::json::parse(outcome.out).value(key.substr(0, key.find(' ')), 0.0);
    }
    BOOST_TEST(
        (std::abs(value / rows.number(row, 2) - 1) <= 0.02 && (outcome.code == 0 || key.ends_with("exit"))),
        command << " gave " << value << ": " << outcome.err);
  }
}

BOOST_AUTO_TEST_SUITE_END()
