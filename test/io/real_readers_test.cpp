#include <fmt/core.h>

#include <boost/test/unit_test.hpp>
#include <cstring>
#include <numbers>
#include <sstream>

#include "germgrain/export.hpp"
#include "image/channel.hpp"
#include "io/label_formats.hpp"
#include "io/table.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

std::vector<double> numbers_in(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return std::strchr("0123456789.-+e", c) == nullptr; }, ' ');
  std::istringstream stream(text);
  return {std::istream_iterator<double>(stream), {}};
}

std::string output_of(const std::vector<std::string>& words) {
  const test::Outcome outcome = test::run(words);
  BOOST_TEST_REQUIRE(outcome.code == 0, words[0] << ": " << outcome.err);
  return outcome.out;
}

/// Ellipses with radii from 3 to 15, and some rectangles, half of them upright, at all offsets from the pixel
/// grid.
std::vector<Object> scattered_objects(int count, int left = 0) {
  std::vector<Object> objects;
  for (int i = 0; i < count; ++i) {
    const auto spread = [i](double step) { return std::fmod((i + 1) * step, 1.0); };
    const bool rectangle = i % 5 == 4;
    const double radius = 3 + 12 * std::pow(spread(0.6180339), 3), stretch = 1 + 0.4 * spread(0.4142135);
    const int column = i % 20, row = i / 20;
    Object object{left + 25 + 50 * column + spread(0.7548776),
                  25 + 50 * row + spread(0.5698402),
                  radius,
                  2 * radius * stretch,
                  2 * radius / stretch,
                  i % 10 == 9 ? 0 : 180 * spread(0.3247179)};
    object.area = object.length * object.width * (rectangle ? 1 : std::numbers::pi / 4);
    objects.push_back(object);
  }
  return objects;
}

struct Misfit {
  double centre = 0, area = 0;

  void add(const Object& object, double x, double y, double measured_area) {
    centre = std::max(centre, std::hypot(x - object.x, y - object.y));
    area = std::max(area, std::abs(measured_area / object.area - 1));
  }

  void check(const std::string& what, double centre_limit) const {
    BOOST_TEST_MESSAGE(what << ": centres within " << centre << " px, areas within " << 100 * area << " %");
    BOOST_TEST(centre < centre_limit, what << ": " << centre);
    BOOST_TEST(area < 0.03, what << ": " << area);
  }
};

struct ReadBack {
  test::Scratch scratch;

  void write(const std::string& name, const ImageInfo& info, const std::vector<Object>& objects) const {
    const auto writer = open_object_writer(scratch / name, info);
    writer->write(objects);
    writer->commit();
  }

  /// Map positions, as x and y in turn, to an image's pixels. They are in its own system by default.
  [[nodiscard]] std::vector<Point> through_gdal(const std::vector<double>& positions,
                                                const std::string& image,
                                                const std::string& system = "") const {
    std::string lines;
    for (std::size_t i = 0; i < positions.size(); i += 2)
      lines += fmt::format("{} {}\n", positions[i], positions[i + 1]);
    test::write_file(scratch / "positions", lines);
    const std::vector<double> found =
        numbers_in(output_of({"sh", "-c", R"(gdaltransform -i -output_xy ${0:+-t_srs "$0"} "$1" <"$2")",
                              system, scratch / image, scratch / "positions"}));
    BOOST_TEST_REQUIRE(found.size() == positions.size());
    std::vector<Point> pixels;
    for (std::size_t i = 0; i < found.size(); i += 2) pixels.push_back({found[i] - 0.5, found[i + 1] - 0.5});
    return pixels;
  }

  void check_map(const std::string& system, const std::string& transform,
                 const std::string& pixel_is = "Area") const {
    test::write_file(scratch / "map.vrt",
                     fmt::format("<VRTDataset rasterXSize='1000' "
                                 "rasterYSize='50'><SRS>{}</SRS><GeoTransform>{}</GeoTransform><Metadata>"
                                 "<MDI key='AREA_OR_POINT'>{}</MDI></Metadata><VRTRasterBand dataType='Byte' "
                                 "band='1'/></VRTDataset>",
                                 system, transform, pixel_is));
    output_of({"gdal_translate", scratch / "map.vrt", scratch / "map.tif"});
    const ImageInfo info = open_image(scratch / "map.tif")->info();
    const std::vector<Object> objects = scattered_objects(20);
    for (const char* name : {"a.csv", "a.geojson", "a.tif"}) write(name, info, objects);
    Misfit misfit;

    const detail::Table table(std::filesystem::path(scratch / "a.csv"), {{"x"}});
    std::vector<double> positions;
    for (std::size_t row = 0; row < table.rows(); ++row)
      for (const char* column : {"map_x", "map_y"})
        positions.push_back(table.number(row, table.column({column}).value()));

    for (const auto& centres :
         {through_gdal(positions, "map.tif"), through_gdal(positions, "a.tif", system)}) {
      for (std::size_t i = 0; i < objects.size(); ++i)
        misfit.add(objects[i], centres[i].x, centres[i].y, objects[i].area);
    }

    // By way of longitude and latitude, so that the coordinate system which the file names is checked too.
    std::istringstream rows(output_of({"ogr2ogr", "-f", "CSV", "-lco", "GEOMETRY=AS_WKT", "-t_srs",
                                       "EPSG:4326", "/vsistdout/", scratch / "a.geojson"}));
    std::vector<std::size_t> ends{0};
    positions.clear();
    for (std::string row; std::getline(rows, row);) {
      if (!row.starts_with("\"POLYGON")) continue;
      for (const double value : numbers_in(row.substr(0, row.find(')')))) positions.push_back(value);
      ends.push_back(positions.size() / 2);
    }
    BOOST_TEST_REQUIRE(ends.size() == objects.size() + 1);
    const std::vector<Point> vertices = through_gdal(positions, "map.tif", "EPSG:4326");
    for (std::size_t i = 0; i < objects.size(); ++i) {
      detail::Moments sums;
      sums.add_polygon(std::span(vertices).subspan(ends[i], ends[i + 1] - ends[i]));
      misfit.add(objects[i], sums.origin.x + sums.x / sums.area, sums.origin.y + sums.y / sums.area,
                 sums.area);
    }
    misfit.check(system, 0.05);
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(real_readers, ReadBack)

BOOST_AUTO_TEST_CASE(gdal_puts_everything_back_in_its_place) {
  test::require_program("gdaltransform");
  check_map("EPSG:32631", "500000, 0.4, 0.3, 4800000, 0.3, -0.4", "Point");
  check_map("EPSG:4326", "151.2, 2e-7, 0, -33.9, 0, -2e-7");
  check_map("EPSG:2263", "990000, 0.5, 0, 200000, 0, -0.5", "Point");
  BOOST_TEST(std::abs(open_image(scratch / "map.tif")->info().pixel_size.value().size - 0.1524003) < 1e-7);
  check_map("+proj=laea +lat_0=52 +lon_0=10 +x_0=1000 +y_0=2000 +datum=WGS84",
            "7000, 0.05, 0, 9000, 0, -0.05");
}

BOOST_AUTO_TEST_CASE(gdal_measures_the_labels) {
  test::require_program("gdal_translate");
  constexpr int side = 1100;
  const std::vector<Object> objects = scattered_objects(440, 50);
  write("a.tif", detail::Raster(side, side).view().info(), objects);
  output_of({"gdal_translate", "-of", "ENVI", "-ot", "UInt32", scratch / "a.tif", scratch / "a.raw"});
  const std::string bytes = test::read_file(scratch / "a.raw");
  std::vector<std::uint32_t> ids(std::size_t{side} * side);
  BOOST_TEST_REQUIRE(bytes.size() == 4 * ids.size());
  std::memcpy(ids.data(), bytes.data(), bytes.size());
  std::vector<detail::Moments> sums(objects.size() + 1);
  for (int y = 0; y < side; ++y)
    for (int x = 0; x < side; ++x) sums.at(ids[y * side + x]).add_pixel(x, y);
  Misfit misfit;
  for (std::size_t i = 0; i < objects.size(); ++i) {
    const detail::Moments& own = sums[i + 1];
    BOOST_TEST_REQUIRE(own.area > 0);
    misfit.add(objects[i], own.origin.x + own.x / own.area, own.origin.y + own.y / own.area, own.area);
  }
  misfit.check("labels", 0.1);
}

BOOST_AUTO_TEST_CASE(imagej_measures_the_regions) {
  const std::string jar = "/usr/share/java/ij.jar";
  test::require_program("javac");
  if (!std::filesystem::exists(jar)) test::skip("ImageJ is not installed");
  std::vector<Object> objects = scattered_objects(200);
  for (const Object& far : scattered_objects(40, 70'000)) objects.push_back(far);
  write("a.zip", {}, objects);
  const std::vector<double> found = numbers_in(
      output_of({"java", "-Djava.awt.headless=true", "-XX:TieredStopAtLevel=1", "-cp", jar,
                 test::source_path("test/io/MeasureRegions.java"), scratch / "a.zip", "71000", "500"}));
  BOOST_TEST_REQUIRE(found.size() == 3 * objects.size());
  Misfit misfit;
  for (std::size_t i = 0; i < objects.size(); ++i)
    misfit.add(objects[i], found[3 * i] - 0.5, found[3 * i + 1] - 0.5, found[3 * i + 2]);
  misfit.check("regions", 0.1);
}

BOOST_AUTO_TEST_SUITE_END()
