// The files in stored_state/ were written by release 0.1.0. Never remake them: every release must read them.
#include <boost/test/unit_test.hpp>

#include "germgrain/detect.hpp"
#include "germgrain/fibres.hpp"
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

BOOST_AUTO_TEST_CASE(a_run_of_format_1_goes_on_with_the_sizes_and_polarity_that_it_had_estimated) {
  const std::filesystem::path folder = test::source_path("test/cli/stored_state");
  const test::Scratch scratch;
  DetectOptions objects;
  objects.checkpoint = {scratch / "blocks", "stored"};
  std::filesystem::copy(folder / "blocks", objects.checkpoint.file);
  BOOST_TEST(detect(generate_scene({.width = 1400, .height = 48, .count = 0}).image(), objects).count == 6U);

  FibreOptions fibres;
  fibres.checkpoint = {
      scratch / "fibres",
      "--plane 1\n--polarity bright\n--seed 0\n--width 8:16\nimage of 20000 bytes, time 1000000000000000000"};
  std::filesystem::copy(folder / "fibres/out/.germgrain-71b321a5a99ce12b.blocks", fibres.checkpoint.file);
  BOOST_TEST(find_fibres(folder / "fibres/blank.tif", fibres).segments.size() > 10U);
}

// The first image was done, and the second had all its blocks saved. Blank images of the same size and time
// stand in for both, so whatever is found comes from the stored state.
BOOST_AUTO_TEST_CASE(a_stopped_batch_of_fibres_of_format_1_resumes) {
  const std::string folder = test::source_path("test/cli/stored_state/fibres");
  CHECK_SHELL("cp -r '" + folder + "'/. . && cp blank.tif a.tif && cp blank.tif b.tif && " +
                  "truncate -s 20000 a.tif b.tif && touch -d @1000000000 a.tif b.tif && " +
                  "germgrain fibres a.tif b.tif --width 8:16 --polarity bright -o out --resume",
              0, "1 of 2 images are done");
  BOOST_TEST(rows("out/b.csv") > 10U);
  BOOST_TEST(read("out/b.csv") == read("out/a.csv"));
  BOOST_TEST(read("out/summary.csv").find("a.tif,ok,1,") != std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain
