#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>

#include "cli/workspace.hpp"
#include "models/fibre/mat.hpp"
#include "support/split.hpp"

namespace germgrain::test {
namespace {

struct FibreWorkspace : Workspace {
  void add(const std::string& name, const detail::Raster& raster) const {
    const Scratch folder;
    write_tiff(folder / "a.tif", raster.view(), SampleType::uint8);
    write(name, read_file(folder / "a.tif"));
  }
  void add_mat(const std::string& name) const { add(name, draw_mat(300, 240, crossing_strands)); }
  [[nodiscard]] nlohmann::json json(const std::string& name) const {
    return nlohmann::json::parse(read(name));
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(fibres_command, FibreWorkspace)

BOOST_AUTO_TEST_CASE(writes_every_output_in_pixels_and_in_the_unit) {
  add_mat("a<b>&'c.tif");
  CHECK_SHELL(
      "germgrain fibres a*.tif --width 4um:15um --pixel-size 0.5um --shape line --seed 2 -o a.csv "
      "--summary a.json --overlay a.png --report a.html",
      0, "4 fibres");
  BOOST_TEST(has("a.png"));
  const std::vector<std::string> lines = split(read("a.csv"), '\n');
  BOOST_TEST_REQUIRE(lines.size() == 5U);
  BOOST_TEST(lines[0] == "id,fibre,x0,y0,x1,y1,width,length,angle,score,hidden,width_um,length_um");
  const std::vector<std::string> cells = split(lines[1], ',');
  BOOST_TEST(std::abs(std::stod(cells[6]) - 12) < 0.2);
  BOOST_TEST(std::abs(std::stod(cells[8]) - 8) < 0.2);
  BOOST_TEST(std::abs(std::stod(cells[11]) - 6) < 0.1);

  const nlohmann::json summary = json("a.json");
  BOOST_TEST(summary["count"] == 4);
  BOOST_TEST(summary["orientation"].size() == 18U);
  BOOST_TEST(summary["physical"]["width_mean"].get<double>() == summary["width_mean"].get<double>() / 2);
  BOOST_TEST(read("a.html").find("a&lt;b&gt;&amp;") != std::string::npos);
  BOOST_TEST(read("a.html").find("a<b>") == std::string::npos);
  BOOST_TEST(shell("germgrain fibres a*.tif --config a.json --threads 3").out == read("a.csv"));
}

BOOST_AUTO_TEST_CASE(no_fibres_give_an_empty_table_and_a_summary_of_numbers) {
  add("a.tif", draw_mat(200, 150, {}));
  for (const std::string options : {"", "--width 4:12", "--shape line", "--shape line --width 4:12"}) {
    CHECK_SHELL("germgrain fibres a.tif -o a.csv --summary a.json --report a.html --overlay a.png " + options,
                0, "no fibres");
    BOOST_TEST(rows("a.csv") == 0U);
    for (const char* key : {"count", "width_mean", "width_median", "width_sd", "alignment", "total_length"})
      BOOST_TEST(json("a.json")[key] == 0, key);
    BOOST_TEST(read("a.json").find("null") == std::string::npos);
  }
}

BOOST_AUTO_TEST_CASE(wrong_calls_and_bad_input_leave_nothing) {
  add_mat("a.tif");
  write("text.tif", "no image");
  const std::string command = "germgrain fibres a.tif -o a.csv --overlay a.png --report a.html ";
  CHECK_SHELL(command + "--width 0.5:1.5", 2, "too thin to measure");
  CHECK_SHELL(command + "--width 1nm:5nm --pixel-size 10nm", 2, "too thin to measure");
  CHECK_SHELL(command + "--width 300:400", 2, "wider than the image");
  CHECK_SHELL(command + "--width 9:4", 2, "--width");
  CHECK_SHELL(command + "--width 1um:2um", 2, "pixel size");
  CHECK_SHELL(command + "--shape segment --preset coiffard", 2, "model of lines");
  CHECK_SHELL(command + "--channel 2", 2, "channel 2");
  CHECK_SHELL(command + "--memory 1M", 2, "at least");
  CHECK_SHELL(command + "--shard 1/2", 2, "several images");
  CHECK_SHELL(command + "--summary none/a.json", 1, "none/a.json");
  CHECK_SHELL("germgrain fibres a.tif -o a.zip", 2, ".csv");
  CHECK_SHELL("germgrain fibres text.tif -o a.csv", 1, "text.tif");
  BOOST_TEST(listing() == "a.tif text.tif\n");
}

BOOST_AUTO_TEST_CASE(a_mask_and_a_data_bar_are_left_out) {
  add_mat("a.tif");
  detail::Raster mask(300, 240);
  for (int y = 0; y < 240; ++y) std::fill_n(mask.row(y), 180, 255.0F);
  add("mask.tif", mask);
  CHECK_SHELL("germgrain fibres a.tif --mask mask.tif --data-bar 50 -o a.csv", 0, "3 fibres");
  const std::vector<std::string> lines = split(read("a.csv"), '\n');
  for (const std::string& line : std::span(lines).subspan(1)) {
    const std::vector<std::string> cells = split(line, ',');
    BOOST_TEST(std::max(std::stod(cells[2]), std::stod(cells[4])) < 180);
    BOOST_TEST(std::max(std::stod(cells[3]), std::stod(cells[5])) < 190);
  }
}

BOOST_AUTO_TEST_CASE(a_batch_goes_on_past_a_bad_file_and_its_shards_merge) {
  shell("mkdir in");
  add_mat("in/a.tif");
  add("in/b.tif", draw_mat(200, 150, {{100, 70, 30, 14}}));
  CHECK_SHELL("germgrain fibres in -o whole; for k in 1 2; do germgrain fibres in -o p$k --shard $k/2; done",
              0, "");
  CHECK_SHELL("germgrain merge p1 p2 -o merged && diff -r whole merged", 0, "");
  write("in/c.tif", "");
  CHECK_SHELL("germgrain fibres in -o out --report index.html --summary all.json", 1, "c.tif");
  BOOST_TEST(read("out/summary.csv").find("in/a.tif,ok,4,") != std::string::npos);
  BOOST_TEST(read("out/summary.csv").find("in/b.tif,ok,1,") != std::string::npos);
  BOOST_TEST(read("out/b.csv") == shell("germgrain fibres in/b.tif").out);
  BOOST_TEST(read("index.html").find("out/b.index.html") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_run_that_is_out_of_space_resumes_to_the_same_bytes) {
  add("a.tif", draw_mat(4500, 60, {{2250, 30, 0.3, 12}}));
  const std::string command = "germgrain fibres a.tif --width 8:16 --polarity bright ";
  CHECK_SHELL("ulimit -f 24; " + command + "-o a.csv", 1, "free some space");
  BOOST_TEST(!has("a.csv"));
  CHECK_SHELL(command + "-o a.csv --resume", 0, "resuming");
  BOOST_TEST(read("a.csv") == shell(command).out);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain::test
