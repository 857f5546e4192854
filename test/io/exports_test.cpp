#include "germgrain/export.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "io/table.hpp"
#include "support/support.hpp"

using namespace germgrain;
using detail::Raster;

namespace {

Object ellipse(double x, double y, double length, double width, double angle = 0) {
  return {x,     y,     std::sqrt(length * width) / 2,         length,
          width, angle, std::numbers::pi / 4 * length * width, 0.9};
}

Raster read_band(const std::string& path, int band = 1) {
  const auto image = open_image(path);
  return detail::read_channel(*image, {0, 0, image->info().width, image->info().height}, {band});
}

struct Fixture {
  test::Scratch scratch;
  ImageInfo info = Raster(1100, 1100).view().info();

  std::string write(const std::string& name, const std::vector<Object>& objects) const {
    const auto writer = open_object_writer(scratch / name, info);
    writer->write(std::span(objects).first(objects.size() / 2));
    writer->write(std::span(objects).subspan(objects.size() / 2));
    writer->commit();
    return test::read_file(scratch / name);
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(exports, Fixture)

BOOST_AUTO_TEST_CASE(the_table_gains_physical_and_map_columns) {
  const std::string header = "id,x,y,radius,length,width,angle,area,score,border";
  const std::string row = "1,0.000,20.250,2.000,8.000,2.000,0.00,12.566,0.9000,0";
  const std::vector<Object> objects{ellipse(-0.0001, 20.25, 8, 2, 179.999)};
  BOOST_TEST(write("a.csv", {}) == header + "\n");
  BOOST_TEST(write("a.CSV", objects) == header + "\n" + row + "\n");
  info.pixel_size = {2, "um", 4};
  BOOST_TEST(write("a.csv", objects) == header + ",x_um,y_um,radius_um,length_um,width_um,area_um2\n" + row +
                                            ",0.000,162.000,8.000,16.000,16.000,201.056\n");
  info.pixel_size = {2, "=<b>"};
  info.georeference.emplace().transform = {100, 2, 0, 900, 0, -2};
  BOOST_TEST(write("a.csv", objects) == header + ",map_x,map_y\n" + row + ",100.000,859.500\n");
}

BOOST_AUTO_TEST_CASE(objects_read_back_from_the_table_give_the_same_bytes) {
  info.pixel_size = {0.3, "um"};
  std::vector<Object> objects, read_back;
  for (int i = 1; i < 60; ++i)
    objects.push_back(ellipse(i * 17.12345, i * 3.98765, 9 + i / 7.0, 5 + i / 13.0, i * 2.71828));
  write("a.csv", objects);
  const detail::Table table(std::filesystem::path(scratch / "a.csv"), {{"x"}});
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto at = [&](std::size_t column) { return table.number(row, column); };
    read_back.push_back({at(1), at(2), at(3), at(4), at(5), at(6), at(7), at(8)});
  }
  for (const char* name : {"b.csv", "b.geojson", "b.zip", "b.tif"})
    BOOST_TEST((write(name, objects) == write(name, read_back)), name);
}

BOOST_AUTO_TEST_CASE(ids_go_past_65535) {
  std::vector<Object> objects;
  for (int y = 1097; y > 0; y -= 4)
    for (int x = 1; x < 1100; x += 4) objects.push_back(ellipse(x, y, 2.5, 2.5));
  write("a.tif", objects);
  const Raster labels = read_band(scratch / "a.tif");
  std::size_t right = 0;
  for (std::size_t i = 0; i < objects.size(); ++i)
    right +=
        labels(static_cast<int>(objects[i].x), static_cast<int>(objects[i].y)) == static_cast<float>(i + 1)
            ? 1
            : 0;
  BOOST_TEST(right == 275U * 275U);

  write("a.zip", objects);
  const test::Outcome check = test::run({"python3", "-c",
                                         "import sys, zipfile; z = zipfile.ZipFile(sys.argv[1]); "
                                         "print(len(z.namelist()), z.read('75625.roi')[:4])",
                                         scratch / "a.zip"});
  BOOST_TEST(check.out == "75625 b'Iout'\n", check.err);
}

BOOST_AUTO_TEST_CASE(overlapping_labels_part_between_their_centres) {
  write("a.tif", {ellipse(1018, 20, 20, 20), ellipse(1031, 20, 20, 20), ellipse(-3, -3, 20, 20),
                  ellipse(5000, -900, 9, 9)});
  const Raster labels = read_band(scratch / "a.tif");
  BOOST_TEST((labels(1024, 20) == 1 && labels(1025, 20) == 2 && labels(0, 0) == 3));
}

BOOST_AUTO_TEST_CASE(the_overlay_is_stretched_and_outlined) {
  Raster raster(200, 100, 1000);
  for (int y = 0; y < 100; ++y) std::fill_n(raster.row(y), 100, 1010.0F);
  raster(3, 3) = 60000;
  const ImageView<float> view = raster.view();
  const auto writer = open_overlay_writer(scratch / "a.png", view);
  writer->write(std::array{ellipse(150, 50, 40, 20, 90)});
  writer->commit();
  const Raster red = read_band(scratch / "a.png"), blue = read_band(scratch / "a.png", 3);
  BOOST_TEST((blue(50, 50) == 255 && red(150, 50) == 0 && red(170, 50) == 0));
  BOOST_TEST((red(150, 30) > 200 && red(160, 50) > 200 && blue(160, 50) == 0));
}

BOOST_AUTO_TEST_CASE(nothing_appears_without_a_commit) {
  for (const char* name : {"a.csv", "a.geojson", "a.zip", "a.tif"}) {
    open_object_writer(scratch / name, info)->write(std::array{ellipse(5, 5, 4, 4)});
    BOOST_CHECK_THROW((void)open_object_writer(scratch.path() / "absent" / name, info), OutputError);
    BOOST_CHECK_THROW(write(name, {ellipse(NAN, 5, 4, 4)}), OptionError);
  }
  BOOST_CHECK_THROW((void)open_object_writer(scratch / "a.xlsx", info), OptionError);
  BOOST_TEST(std::filesystem::is_empty(scratch.path()));
}

BOOST_AUTO_TEST_CASE(text_stays_text) {
  BOOST_TEST(csv_text("a<b>&'c.tif") == "a<b>&'c.tif");
  BOOST_TEST(csv_text("=1+1.tif") == "'=1+1.tif");
  BOOST_TEST(csv_text(" @a,\"b\"") == "\"' @a,\"\"b\"\"\"");
  BOOST_TEST(csv_text("a;=1") == "\"a;'=1\"");
  info.name = "a<b>&'c.tif";
  info.pixel_size = {1, "\"<b>"};
  info.georeference.emplace().transform = {0, 1, 0, 0, 0, -1};
  for (const char* name : {"a.csv", "a.geojson", "a.zip", "a.tif"})
    BOOST_TEST(write(name, {ellipse(5, 5, 4, 4)}).find("<b>") == std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()
