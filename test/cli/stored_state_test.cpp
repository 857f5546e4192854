// The files in stored_state/ were written by release 0.1.0. Never remake them: every release must read them.
#include <boost/test/unit_test.hpp>

#include "germgrain/detect.hpp"
#include "workspace.hpp"

namespace germgrain {

BOOST_FIXTURE_TEST_SUITE(stored_state, test::Workspace)

BOOST_AUTO_TEST_CASE(shards_of_format_1_merge) {
  const std::string folder = test::source_path("test/cli/stored_state");
  CHECK_SHELL("germgrain merge '" + folder + "'/part.*.csv -o whole.csv", 0, "2 parts: 6 objects");
  BOOST_TEST(read("whole.csv") == test::read_file(folder + "/whole.csv"));
}

BOOST_AUTO_TEST_CASE(blocks_of_format_1_are_not_solved_again) {
  const test::Scratch scratch;
  DetectOptions options;
  options.radius = {4, 9};
  options.polarity = Polarity::bright;
  options.checkpoint = {scratch / "blocks", "stored"};
  std::filesystem::copy(test::source_path("test/cli/stored_state/blocks"), options.checkpoint.file);
  const Scene empty = generate_scene({.width = 1400, .height = 48, .count = 0});
  BOOST_TEST(detect(empty.image(), options).count == 6U);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain
