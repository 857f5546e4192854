#include <fmt/core.h>

#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>
#include <random>

#include "germgrain/germgrain.hpp"
#include "image/channel.hpp"
#include "io/table.hpp"
#include "support/tiff_pages.hpp"
#include "workspace.hpp"

namespace germgrain {
namespace {

/// Noisy discs of radius 7 along the row 24.
test::TiffPage discs_at(std::vector<double> places, std::string description = {}) {
  return {[places = std::move(places), random = std::mt19937(1)](int x, int y) mutable {
            double cover = 0;
            for (const double place : places)
              cover = std::max(cover, std::clamp(7.5 - std::hypot(x - place, y - 24), 0.0, 1.0));
            return 100 + 800 * cover + static_cast<double>(random() % 40);
          },
          std::move(description)};
}

struct Measuring : test::Workspace {
  Measuring() {
    test::write_pages(path("stack.tif"), 200, 48,
                      {discs_at({30}, "ImageJ=1\nimages=4\nslices=2\nframes=2\n"), discs_at({70, 110}),
                       discs_at({}), discs_at({30, 90, 150})});
  }

  [[nodiscard]] std::vector<double> column(const std::string& file, std::string_view name) const {
    const detail::Table table(path(file), {{name}});
    std::vector<double> values;
    for (std::size_t row = 0; row < table.rows(); ++row)
      values.push_back(table.number(row, *table.column({name})));
    return values;
  }

  [[nodiscard]] detail::Raster pixels(const std::string& file, int plane = 1) const {
    OpenOptions options;
    options.plane = plane;
    const auto image = open_image(path(file), options);
    return detail::read_channel(*image, {0, 0, image->info().width, image->info().height}, {});
  }

  [[nodiscard]] nlohmann::json json(const std::string& file) const {
    return nlohmann::json::parse(read(file));
  }
};

using Numbers = std::vector<double>;

}  // namespace

BOOST_FIXTURE_TEST_SUITE(measure_command, Measuring)

// The seams lie at 900 and 1800.
BOOST_AUTO_TEST_CASE(intensities_are_those_of_the_label_image_across_seams) {
  test::write_pages(path("a.tif"), 2700, 48, {discs_at({4, 300, 894, 906, 1793, 1805, 2000})});
  for (const std::string more : {"", " --outlines"}) {
    CHECK_SHELL("$detect a.tif --measure -o a.csv --labels l.tif" + more, 0, "7 objects");
    const detail::Raster labels = pixels("l.tif"), grey = pixels("a.tif");
    std::vector<Numbers> own(8);
    for (std::size_t i = 0; i < grey.values().size(); ++i)
      own.at(static_cast<std::size_t>(labels.values()[i])).push_back(grey.values()[i]);
    for (std::size_t row = 0; row < 7; ++row) {
      const Numbers& values = own[row + 1];
      const auto count = static_cast<double>(values.size());
      const double sum = std::accumulate(values.begin(), values.end(), 0.0);
      const double squares = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
      BOOST_TEST(column("a.csv", "sum_1")[row] == sum);
      BOOST_TEST(column("a.csv", "max_1")[row] == std::ranges::max(values));
      BOOST_TEST(column("a.csv", "min_1")[row] == std::ranges::min(values));
      BOOST_CHECK_CLOSE(column("a.csv", "mean_1")[row], sum / count, 1e-6);
      BOOST_CHECK_CLOSE(column("a.csv", "sd_1")[row], std::sqrt(squares / count - sum * sum / count / count),
                        1e-6);
      BOOST_CHECK_CLOSE(column("a.csv", "background_1")[row], 120, 4);
    }
  }
}

BOOST_AUTO_TEST_CASE(shards_know_a_far_neighbour_and_merge_to_the_same_bytes) {
  test::write_pages(path("a.tif"), 6300, 48, {discs_at({100, 5394, 5406})});
  write("r.csv", "id,x,y,radius\n5,100,24,20\n9,5400,24,22\n");
  const std::string run = "$detect a.tif --measure --outlines --regions r.csv --pixel-size 0.5um ";
  CHECK_SHELL(run + "-o a.geojson --labels a.labels.tif --summary a.json", 0, "3 objects");
  CHECK_SHELL("for k in 1 2 3 4 5 6 7; do " + run +
                  "--threads 1 --shard $k/7 -o p$k.csv; done; "
                  "germgrain merge p?.csv -o b.geojson --labels b.labels.tif --summary b.json",
              0, "3 objects");
  BOOST_TEST(read("a.geojson") == read("b.geojson"));
  BOOST_TEST((read("a.labels.tif") == read("b.labels.tif")));
  BOOST_TEST(json("a.json")["regions"] == json("b.json")["regions"]);
  BOOST_CHECK_CLOSE(column("p1.csv", "nearest").at(0), 5294, 0.05);
  BOOST_CHECK_CLOSE(json("a.geojson")["features"][0]["properties"]["perimeter_um"].get<double>(), 22, 3);
  CHECK_SHELL("rm p1.csv.outlines; germgrain merge p?.csv", 1, "p1.csv.outlines: missing");
}

BOOST_AUTO_TEST_CASE(a_lone_object_has_no_nearest) {
  CHECK_SHELL("$detect stack.tif --measure --shard 1/1 -o a.csv && germgrain merge a.csv -o a.geojson", 0,
              "");
  BOOST_TEST(read("a.csv").ends_with(",\n"));
  BOOST_TEST(json("a.geojson")["features"][0]["properties"].at("nearest").is_null());
}

BOOST_AUTO_TEST_CASE(regions_come_in_every_form) {
  write("r.geojson", R"({"type":"FeatureCollection","features":[
    {"type":"Feature","properties":{"name":"<b>all"},"geometry":{"type":"Polygon","coordinates":[[[-50,0],[120,0],[120,48],[-50,48],[-50,0]]]}},
    {"type":"Feature","properties":{},"geometry":{"type":"Polygon","coordinates":[[[70,4],[110,4],[110,44],[70,44],[70,4]]]}}]})");
  const std::string run = "$detect stack.tif --plane 4 ";
  CHECK_SHELL(run + "--regions r.geojson -o a.csv --summary a.json --report a.html", 0, "");
  BOOST_TEST(
      json("a.json")["regions"] ==
      R"([{"id":1,"name":"<b>all","area":5760,"count":1}, {"id":2,"name":"","area":1600,"count":1}])"_json);
  BOOST_TEST(read("a.html").find("<td>&lt;b&gt;all</td><td>5,760</td><td>1</td>") != std::string::npos);
  CHECK_SHELL(run + "--mask r.geojson", 0, "2 objects");
  for (const std::string earlier : {"e.csv", "e.tif", "e.zip", "e.geojson"}) {
    CHECK_SHELL(run + "-o " + earlier + " && " + run + "-o a.csv --regions " + earlier, 0, "");
    BOOST_TEST(column("a.csv", "region") == Numbers({1, 2, 3}), earlier);
  }
  add_image("small.tif", 100, 1);
  CHECK_SHELL(run + "--regions small.tif", 1, "100 x 48 pixels");
  CHECK_SHELL("$detect small.tif --regions e.csv", 1, "outside the 100 x 48 pixels");
}

BOOST_AUTO_TEST_CASE(every_plane_is_in_one_table_and_in_stacks) {
  const std::string run = "germgrain detect stack.tif --plane all --outlines ";
  CHECK_SHELL(run + "-o a.csv --labels a.tif --overlay o.tif --summary a.json --report a.html", 0,
              "6 objects in 4 planes");
  BOOST_TEST(column("a.csv", "plane") == Numbers({1, 2, 2, 4, 4, 4}));
  BOOST_TEST(json("a.json")["plane_counts"] == "[1,2,0,3]"_json);
  BOOST_TEST((pixels("a.tif", 4)(150, 24) >= 4 && pixels("a.tif", 3)(30, 24) == 0));
  BOOST_TEST(open_image(path("o.tif"))->info().storage.planes == 4);
  CHECK_SHELL("germgrain detect stack.tif --config a.json --threads 1 -o c.csv --overlay o.png", 0, "");
  BOOST_TEST(read("c.csv") == read("a.csv"));
  BOOST_TEST(pixels("o.png").width() == 200);
  CHECK_SHELL("for k in 1 2 3 4 5; do " + run +
                  "--shard $k/5 -o p$k.csv; done; germgrain merge p?.csv -o b.csv --labels b.tif",
              0, "");
  BOOST_TEST((read("b.csv") == read("a.csv") && read("b.tif") == read("a.tif")));
  for (const std::string earlier : {"e.csv", "e.tif", "e.zip", "e.geojson"}) {
    CHECK_SHELL(run + "-o " + earlier + " && " + run + "-o a.csv --regions " + earlier, 0, "");
    BOOST_TEST(column("a.csv", "region") == Numbers({1, 2, 3, 4, 5, 6}), earlier);
  }
}

BOOST_AUTO_TEST_CASE(a_stopped_stack_does_not_search_its_finished_planes_again) {
  struct Watched : ImageStack {
    [[nodiscard]] int planes() const override { return 4; }
    [[nodiscard]] std::unique_ptr<Image> open(int plane, std::size_t bytes) const override {
      ++opened;
      return file->open(plane, bytes);
    }
    std::unique_ptr<ImageStack> file;
    mutable int opened = 0;
  } stack;
  stack.file = open_stack(path("stack.tif"));
  DetectOptions options;
  options.threads = 1;
  options.measure = true;
  options.checkpoint = {path("saved"), "stack"};
  options.progress = [](std::string_view, double done) { return done < 0.5; };
  BOOST_CHECK_THROW(detect(stack, options, [](std::span<const Object>) {}), Cancelled);
  const int for_two_planes = std::exchange(stack.opened, 0);
  options.progress = {};
  BOOST_TEST(detect(stack, options, [](std::span<const Object>) {}).count == 6U);
  BOOST_TEST(stack.opened == for_two_planes);
}

BOOST_AUTO_TEST_CASE(slices_are_flattened_time_by_time) {
  CHECK_SHELL("$detect stack.tif --project max --plane all --measure -o a.csv", 0, "");
  BOOST_TEST(column("a.csv", "plane") == Numbers({1, 1, 1, 2, 2, 2}));
  CHECK_SHELL("$detect stack.tif --project mean --measure -o b.csv", 0, "plane 1 of 2");
  BOOST_CHECK_CLOSE(column("a.csv", "max_1").at(0), 939, 1);
  BOOST_CHECK_CLOSE(column("b.csv", "max_1").at(0), 539, 1);
}

BOOST_AUTO_TEST_CASE(a_batch_may_share_one_survey) {
  add_image("in/a.tif", 300, 9, 100);
  test::write_pages(path("in/b.tif"), 200, 48, {discs_at({30, 90})});
  write("in/notes.docx", "x");
  CHECK_SHELL("germgrain detect in --survey-once -o out", 0, "1 file(s) passed over");
  BOOST_TEST(shell("tail -n +2 out/summary.csv | cut -d, -f2,6-8 | uniq | wc -l").out == "1\n");
}

BOOST_AUTO_TEST_CASE(the_report_gives_diameters_by_number_and_by_volume) {
  const auto image = open_image(path("stack.tif"));
  Report report(path("a.html"), *image);
  std::vector<Object> objects;
  for (const double radius : {1, 2, 3, 4, 5, 6, 7, 8, 9, 90})
    objects.push_back({.radius = radius, .length = 2 * radius, .width = 2 * radius, .border = radius > 9});
  report.add(objects);
  report.commit(DetectSummary{});
  BOOST_TEST(read("a.html").find("by number</dt><dd>2, 10, 18 px") != std::string::npos);
  BOOST_TEST(read("a.html").find("by volume</dt><dd>10, 16, 18 px") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(an_ome_set_is_one_image_of_its_own_folder) {
  const auto describe = [](int own, const std::string& second) {
    return fmt::format(
        "<OME UUID='u{}'><Image><Pixels SizeC='2'><TiffData IFD='0'><UUID "
        "FileName='a.ome.tif'>u1</UUID></TiffData>"
        "<TiffData FirstC='1' IFD='0'><UUID FileName='{}'>u2</UUID></TiffData></Pixels></Image></OME>",
        own, second);
  };
  CHECK_SHELL("mkdir set", 0, "");
  test::write_pages(path("set/a.ome.tif"), 200, 48, {discs_at({30}, describe(1, "b.ome.tif"))});
  test::write_pages(path("set/b.ome.tif"), 200, 48,
                    {discs_at({30, 90}, "<OME UUID='u2'><BinaryOnly MetadataFile='a.ome.tif'/></OME>")});
  CHECK_SHELL("$detect set/a.ome.tif --channel 2", 0, "2 objects");
  CHECK_SHELL("$detect set/b.ome.tif --channel 1", 0, "1 object ");
  CHECK_SHELL("$detect set -o out", 0, "1 images, 0 failed");
  CHECK_SHELL("mv set/b.ome.tif . && $detect set/a.ome.tif", 1, "'b.ome.tif' of its OME set is missing");
  test::write_pages(path("set/a.ome.tif"), 200, 48, {discs_at({30}, describe(1, "../b.ome.tif"))});
  CHECK_SHELL("$detect set/a.ome.tif", 1, "only files of its own folder");
}

BOOST_AUTO_TEST_CASE(a_qptiff_has_named_channels) {
  const auto describe = [](std::string_view type, std::string_view name) {
    return fmt::format("<{0}><ImageType>{1}</ImageType><Name>{2}</Name></{0}>",
                       "PerkinElmer-QPI-ImageDescription", type, name);
  };
  test::write_pages(
      path("a.qptiff"), 200, 48,
      {discs_at({30}, describe("FullResolution", "DAPI")),
       discs_at({30, 90}, describe("FullResolution", "Cy3")), discs_at({}, describe("Label", ""))});
  CHECK_SHELL("$detect a.qptiff --channel cy3 --measure --summary a.json", 0, "2 objects");
  BOOST_TEST(json("a.json")["channel_names"] == R"(["DAPI","Cy3"])"_json);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain
