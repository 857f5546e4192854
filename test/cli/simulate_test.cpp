#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>

#include "support/split.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

test::Outcome run_simulate(const std::string& line, std::vector<std::string> more = {}) {
  std::vector<std::string> words = test::split("simulate " + line, ' ');
  words.insert(words.end(), more.begin(), more.end());
  return test::run_tool(words);
}

const std::string strauss = "strauss --beta 200 --gamma 0.5 --range 0.05 ";

}  // namespace

BOOST_AUTO_TEST_SUITE(simulate)

BOOST_AUTO_TEST_CASE(the_bytes_follow_the_seed_and_not_the_threads) {
  for (const std::string sampler : {"rjmcmc", "continuous"}) {
    const std::string line = strauss + "--window 7x5 --sampler " + sampler;
    const test::Outcome one = run_simulate(line + " --threads 1");
    BOOST_CHECK(one.out.starts_with("draw,x,y\n1,"));
    BOOST_CHECK(one.out == run_simulate(line + " --threads 5").out);
    BOOST_CHECK(one.out != run_simulate(line + " --seed 1").out);
  }
}

BOOST_AUTO_TEST_CASE(the_summary_counts_the_proposals) {
  const test::Scratch scratch;
  const auto outcome =
      run_simulate(strauss + "--window 1x1 --proposals 3e5 --quiet", {"--summary", scratch / "s.json"});
  BOOST_CHECK_EQUAL(outcome.err, "");
  const auto summary = nlohmann::json::parse(test::read_file(scratch / "s.json"));
  BOOST_CHECK_CLOSE(summary["proposals"].get<double>(), 3e5, 1);
  BOOST_CHECK_CLOSE(summary["acceptance"]["birth-death"].get<double>(), 0.78, 3);
  BOOST_CHECK_CLOSE(summary["effective_sample_size"].get<double>(), 330, 50);
  BOOST_CHECK_GT(summary["seconds"].get<double>(), 0);
}

BOOST_AUTO_TEST_CASE(an_empty_pattern_is_a_header) {
  BOOST_CHECK_EQUAL(run_simulate("poisson --intensity 0 --window 1x1").out, "draw,x,y\n");
  BOOST_CHECK_EQUAL(run_simulate("poisson --intensity 0 --window 1x1 --proposals 9").out, "draw,x,y\n");
  BOOST_CHECK_EQUAL(run_simulate("hardcore --beta 1e-320 --range 1 --window 1x1").out, "draw,x,y\n");
}

BOOST_AUTO_TEST_CASE(outputs_that_clash_or_promise_another_format_are_refused) {
  const test::Scratch scratch;
  const std::string line = "poisson --intensity 5 --window 1x1";
  BOOST_CHECK_EQUAL(run_simulate(line, {"-o", scratch / "points.geojson"}).code, 2);
  BOOST_CHECK_EQUAL(run_simulate(line, {"-o", scratch / "a.csv", "--summary", scratch / "./a.csv"}).code, 2);
  BOOST_CHECK_EQUAL(run_simulate(line + " --summary -").code, 2);
  BOOST_CHECK(std::filesystem::is_empty(scratch.path()));
}

BOOST_AUTO_TEST_CASE(a_wrong_call_gets_its_reason_and_leaves_no_file) {
  const test::Scratch scratch;
  const std::vector<std::pair<std::string, std::string>> calls{
      {"strauss --beta 9 --gamma 1.5 --range 0.1 --window 1x1", "gamma"},
      {"hardcore --beta 9 --range -1 --window 1x1", "range"},
      {"strauss-hard --beta 9 --gamma 1 --range 0.1 --hardcore 0.2 --window 1x1", "hardcore"},
      {"geyer --beta 9 --gamma 2 --range 0.1 --saturation 900 --window 1x1", "memory"},
      {"area-interaction --beta 9 --eta -2 --range 0.1 --window 1x1", "eta"},
      {"poisson --intensity 1e15 --window 1x1", "memory"},
      {"hardcore --beta 1e308 --range 1 --window 10x10", "beta"},
      {"poisson --intensity 5 --window 1x1 --proposals 2.5", "proposals"},
      {"poisson --intensity nan --window 1x1", "intensity"},
      {"poisson --intensity 5 --window 0x1", "window"},
      {"poisson --intensity 5 --window 3", "window"},
      {"poisson --intensity 5 --window 1x1 --draws 0", "draws"},
      {"poisson --intensity 5 --window 1x1 --draws 2 --proposals 9", "proposals"}};
  for (const auto& [line, reason] : calls) {
    const auto outcome = run_simulate(line, {"-o", scratch / "points.csv"});
    BOOST_CHECK_MESSAGE(outcome.code == 2 && outcome.err.find(reason) != std::string::npos,
                        line << ": " << outcome.err);
    BOOST_CHECK(std::filesystem::is_empty(scratch.path()));
  }
}

BOOST_AUTO_TEST_SUITE_END()
