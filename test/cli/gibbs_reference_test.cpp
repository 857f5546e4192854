#include <boost/test/unit_test.hpp>
#include <cmath>

#include "germgrain/shapes.hpp"
#include "support/split.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

/// The distance of a sample's mean from a reference, in combined standard errors.
double z_score(const std::vector<double>& sample, const std::string& reference, const std::string& error) {
  const auto count = static_cast<double>(sample.size());
  double mean = 0, variance = 0;
  for (const double value : sample) mean += value / count;
  for (const double value : sample) variance += (value - mean) * (value - mean) / (count - 1);
  return (mean - std::stod(reference)) / std::hypot(std::sqrt(variance / count), std::stod(error));
}

double close_pairs(const std::vector<Point>& points, double distance) {
  double pairs = 0;
  for (std::size_t i = 0; i < points.size(); ++i)
    for (std::size_t j = 0; j < i; ++j)
      pairs += squared_distance(points[i], points[j]) < distance * distance ? 1 : 0;
  return pairs;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(gibbs_reference)

// perf/gibbs_reference.py makes the same comparison with more draws.
BOOST_AUTO_TEST_CASE(all_samplers_match_spatstat_in_count_and_in_pairs) {
  const std::string draws = "150";
  const auto rows = test::split(test::read_file(test::data_path("gibbs/reference.csv")), '\n');
  BOOST_REQUIRE_GT(rows.size(), 1U);
  for (std::size_t row = 1; row < rows.size(); ++row) {
    const auto fields = test::split(rows[row], ',');
    for (const char* sampler : {"rjmcmc", "continuous", "perfect"}) {
      if (fields[0] == "geyer" && sampler == std::string("perfect")) continue;
      const auto outcome = test::run_tool(
          test::split("simulate " + fields[1] + " --draws " + draws + " --sampler " + sampler, ' '));
      BOOST_REQUIRE_EQUAL(outcome.code, 0);
      std::vector<std::vector<Point>> patterns(std::stoul(draws));
      const auto lines = test::split(outcome.out, '\n');
      for (std::size_t line = 1; line < lines.size(); ++line) {
        const auto cells = test::split(lines[line], ',');
        patterns.at(std::stoul(cells[0]) - 1).push_back({std::stod(cells[1]), std::stod(cells[2])});
      }
      std::vector<double> counts, pairs;
      for (const auto& points : patterns) {
        counts.push_back(static_cast<double>(points.size()));
        pairs.push_back(close_pairs(points, std::stod(fields[7])));
      }
      const double by_count = z_score(counts, fields[4], fields[5]),
                   by_pairs = z_score(pairs, fields[8], fields[9]);
      BOOST_CHECK_MESSAGE(std::abs(by_count) < 4 && std::abs(by_pairs) < 4,
                          fields[1] << ", " << sampler << ": z is " << by_count << " and " << by_pairs);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
