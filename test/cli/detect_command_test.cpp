#include <boost/test/unit_test.hpp>

#include "cli/workspace.hpp"

namespace germgrain::test {
namespace {

/// Starts a command, and sends it a signal once `file` matches something of more than a kilobyte.
std::string signalled(const std::string& command, const std::string& file, const std::string& signal) {
  return command + " --threads 1 & until [ -n \"$(find . -name '" + file +
         "' -size +1k)\" ] || ! kill -0 $!; do :; done; kill -" + signal + " $!; wait $!";
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(detect_command, Workspace)

BOOST_AUTO_TEST_CASE(writes_the_table_and_a_summary_that_repeats_the_run) {
  const std::size_t count = add_image("a.tif", 200, 6);
  CHECK_SHELL(
      "germgrain detect a.tif --radius 2um:4.5um --pixel-size 0.5um --seed 3 -o a.csv --summary a.json "
      "--labels l.tif --overlay o.png",
      0, "radius 4:9 px, polarity bright");
  BOOST_TEST(rows("a.csv") == count);
  BOOST_TEST(read("a.json").find("\"count\": " + std::to_string(count) + ",") != std::string::npos);
  BOOST_TEST(listing() == "a.csv a.json a.tif l.tif o.png\n");
  const Outcome again = shell("germgrain detect a.tif --config a.json --quiet");
  BOOST_TEST(again.out == read("a.csv"));
  BOOST_TEST(again.err == "");
}

BOOST_AUTO_TEST_CASE(wrong_calls_and_bad_input_leave_nothing) {
  add_image("a.tif", 100, 2);
  write("text.tif", "no image");
  CHECK_SHELL("$detect none.tif -o a.csv", 1, "none.tif");
  CHECK_SHELL("$detect text.tif -o a.csv", 1, "text.tif");
  CHECK_SHELL("$detect a.tif -o none/a.csv", 1, "none/a.csv");
  CHECK_SHELL("$detect a.tif -o a.csv --summary none/a.json", 1, "none/a.json");
  CHECK_SHELL("$detect", 2, "no image");
  CHECK_SHELL("$detect a.tif -o a.csv --radius 9:4", 2, "--radius");
  CHECK_SHELL("$detect a.tif -o a.csv --channel 2", 2, "channel 2");
  CHECK_SHELL("$detect a.tif -o a.csv --memory 1M", 2, "at least");
  CHECK_SHELL("$detect a.tif -o a.csv --memory lots", 2, "256M");
  CHECK_SHELL("$detect a.tif -o a.csv --shard 0/3", 2, "0/3");
  CHECK_SHELL("$detect a.tif -o a.csv --map-bins size=3", 2, "MARK=BINS");
  CHECK_SHELL("$detect a.tif --labels ./a.tif", 2, "overwrite this input");
  CHECK_SHELL("$detect a.tif -o a.csv --summary a.csv", 2, "two outputs");
  CHECK_SHELL("$detect a.tif text.tif", 2, "-o FOLDER");
  CHECK_SHELL("$detect a.tif text.tif -o out --min-score 2", 2, "score");
  BOOST_TEST(listing() == "a.tif text.tif\n");
}

BOOST_AUTO_TEST_CASE(a_configuration_is_read_as_people_save_it) {
  add_image("a.tif", 100, 2);
  const std::string expected = shell("$detect a.tif --shape disc --seed 5").out;
  for (const char* text :
       {"shape = disc\nseed = 5\n", "\xEF\xBB\xBF# mine\r\n\r\n[Detect]\r\nShape: \"Disc\"\r\nSEED=5 # five",
        "--shape disc\n--seed=5\n[merge]\nwidth = 3:4", "{\"shape\": \"disc\", \"seed\": 5}",
        "shape;disc\nseed;5\nradius;1:2\nquiet\nresume;false"}) {
    write("c.ini", text);
    BOOST_TEST(shell("$detect a.tif --config c.ini").out == expected, text);
  }
  write("c.ini", "\n");
  CHECK_SHELL("$detect a.tif --config c.ini", 1, "no settings");
  write("c.ini", "seed = 5\nraduis = 4:9\n");
  CHECK_SHELL("$detect a.tif --config c.ini", 2, "c.ini: line 2: 'raduis'");
}

BOOST_AUTO_TEST_CASE(threads_memory_and_merged_shards_give_the_same_bytes) {
  const std::size_t count = add_image("a.tif", 3600, 60);
  const std::string command = "$detect a.tif --pixel-size 0.3um ";
  CHECK_SHELL(command + "--threads 1 -o whole.csv --labels whole.tif --overlay whole.png", 0, "");
  BOOST_TEST(rows("whole.csv") == count);
  BOOST_TEST(shell(command + "--threads 5 --memory 32M").out == read("whole.csv"));
  CHECK_SHELL("for k in 1 2 3; do " + command + "--shard $k/3 -o p$k.csv; done", 0, "3/3");
  BOOST_TEST(rows("p1.csv") + rows("p2.csv") + rows("p3.csv") == count);
  CHECK_SHELL("germgrain merge p3.csv p1.csv p2.csv -o m.csv --labels m.tif --overlay m.png", 0, "3 parts");
  CHECK_SHELL("cmp m.csv whole.csv && cmp m.tif whole.tif && cmp m.png whole.png", 0, "");
  CHECK_SHELL(
      command +
          "-o whole.geojson; rm a.tif; germgrain merge p?.csv -o m.geojson && cmp m.geojson whole.geojson",
      0, "");

  CHECK_SHELL("germgrain merge p1.csv p3.csv -o x.csv", 1, "missing shard 2/3");
  CHECK_SHELL("germgrain merge whole.csv -o x.csv", 1, "whole.csv.shard");
  CHECK_SHELL("germgrain merge p?.csv -o p1.csv", 2, "overwrite");
  add_image("a.tif", 3600, 60);
  CHECK_SHELL(command + "--shard 2/3 --seed 1 -o q.csv; germgrain merge p1.csv q.csv p3.csv -o x.csv", 1,
              "--seed 1");
  CHECK_SHELL("sed -i '$d' p2.csv; germgrain merge p?.csv -o x.csv", 1, "p2.csv");
  BOOST_TEST(!has("x.csv"));
}

BOOST_AUTO_TEST_CASE(shard_auto_reads_slurm) {
  add_image("a.tif", 60, 1);
  const std::string command = " $detect a.tif --shard auto -o a.csv";
  CHECK_SHELL("SLURM_PROCID=2 SLURM_NTASKS=4" + command, 0, "a.3-of-4.csv");
  CHECK_SHELL(
      "SLURM_ARRAY_TASK_ID=2 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_COUNT=3 SLURM_PROCID=1 SLURM_NTASKS=2" +
          command,
      0, "a.4-of-6.csv");
  CHECK_SHELL("env -i PATH=\"$PATH\"" + command, 2, "K/N");
}

BOOST_AUTO_TEST_CASE(a_run_that_is_killed_interrupted_or_out_of_space_resumes_to_the_same_bytes) {
  add_image("a.tif", 10800, 200);
  const std::string expected = shell("$detect a.tif").out, command = "$detect a.tif -o a.csv";
  const auto check_resumes = [&] {
    BOOST_TEST(!has("a.csv"));
    CHECK_SHELL(command + " --resume --seed 1", 2, "was '--seed 0', is '--seed 1'");
    CHECK_SHELL(command + " --resume --threads 3 --memory 64M", 0, "resuming");
    BOOST_TEST(read("a.csv") == expected);
    BOOST_TEST(listing() == "a.csv a.tif\n");
    shell("rm a.csv");
  };
  CHECK_SHELL(signalled(command, "*.blocks", "KILL"), 137, "");
  check_resumes();
  CHECK_SHELL(signalled(command, "*.blocks", "INT"), 130, "--resume");
  check_resumes();
  CHECK_SHELL("ulimit -f 8; " + command, 1, "free some space");
  check_resumes();
  CHECK_SHELL("(ulimit -f 8; " + command + "); touch -d yesterday a.tif; " + command + " --resume", 2,
              "have changed");
}

BOOST_AUTO_TEST_CASE(a_batch_reports_a_bad_file_and_keeps_equal_names_apart) {
  add_image("one/x.tif", 100, 2);
  add_image("two/x.tif", 100, 3);
  add_image("two/summary.tif", 100, 1);
  add_image("two/x.labels.tif", 100, 1);
  write("=bad.tif", "");
  CHECK_SHELL("$detect one two =bad.tif -o out --threads 3 --overlay look.png --summary all.json", 1,
              "=bad.tif");
  BOOST_TEST(rows("out/one_x.csv") == 2U);
  BOOST_TEST(rows("out/two_x.csv") == 3U);
  BOOST_TEST(rows("out/summary_2.csv") == 1U);
  BOOST_TEST(rows("out/summary.csv") == 4U);
  BOOST_TEST(has("out/one_x.look.png"));
  BOOST_TEST(read("out/summary.csv").find("\ntwo/x.tif,ok,3,") != std::string::npos);
  BOOST_TEST(read("out/summary.csv").find("'=bad.tif") != std::string::npos);
  BOOST_TEST(read("all.json").find("\"count\": 6,") != std::string::npos);
  BOOST_TEST(read("out/two_x.csv") == shell("$detect two/x.tif").out);

  write("list.txt", "\xEF\xBB\xBFMy images\r\n\"one\\x.tif\"\r\n\r\n two \r\n=bad.tif\r\none/x.tif");
  CHECK_SHELL("$detect list.txt -o listed --threads 1; cmp listed/summary.csv out/summary.csv", 0,
              "4 images, 1 failed");
}

BOOST_AUTO_TEST_CASE(a_batch_keeps_the_labels_beside_its_images) {
  add_image("in/a.tif", 100, 2);
  add_image("in/b.tif", 100, 3);
  CHECK_SHELL("$detect in -o in --labels labels.tif && $detect in -o in --labels labels.tif", 0, "2 images");
  write("in/b.csv", "x,y\n1,2\n");
  CHECK_SHELL("$detect in -o in", 2, "in/b.csv");
  BOOST_TEST(read("in/b.csv") == "x,y\n1,2\n");
  CHECK_SHELL("$detect in -o in --overwrite", 0, "");
  BOOST_TEST(rows("in/b.csv") == 3U);
}

BOOST_AUTO_TEST_CASE(a_batch_resumes_and_its_shards_merge) {
  for (std::size_t count = 1; count <= 4; ++count)
    add_image("in/" + std::to_string(count) + ".tif", 150, count);
  CHECK_SHELL("$detect in -o whole && cp -r whole out", 0, "");
  // As a kill leaves it: the log ends within the third image's line.
  CHECK_SHELL(
      "head -n 7 whole/.germgrain-batch | head -c -9 > out/.germgrain-batch; rm out/[24].csv out/summary.csv",
      0, "");
  CHECK_SHELL("$detect in -o out --resume --shape disc", 2, "--shape disc");
  CHECK_SHELL("$detect in -o out --resume", 0, "1 of 4 images are done");
  CHECK_SHELL("diff -r whole out", 0, "");

  CHECK_SHELL("for k in 1 2 3; do $detect in -o p$k --shard $k/3; done; germgrain merge p1 p2 -o m", 1,
              "missing shard 3/3");
  CHECK_SHELL("germgrain merge p1 p2 p3 -o m && diff -r whole m", 0, "");
  CHECK_SHELL("touch -d yesterday in/1.tif; $detect in -o out --resume", 2, "in/1.tif");
}

BOOST_AUTO_TEST_CASE(an_image_that_needs_more_than_its_share_of_memory_runs_alone) {
  add_image("in/a.tif", 2100, 1, 2100);
  add_image("in/b.tif", 2100, 1, 2100);
  const Outcome refused = shell("germgrain detect in/a.tif --radius 4:900 --polarity bright --memory 128M");
  BOOST_REQUIRE(refused.err.find("at least ") != std::string::npos);
  const std::size_t start = refused.err.find("at least ") + 9;
  const int least = std::max(256, std::stoi(refused.err.substr(start)));
  CHECK_SHELL("germgrain detect in -o out --radius 4:900 --polarity bright --threads 2 --memory " +
                  std::to_string(least) + "M",
              0, "0 failed");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain::test
