#include "germgrain/labels.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "germgrain/error.hpp"
#include "germgrain/export.hpp"
#include "measure/objects.hpp"
#include "support/support.hpp"

using namespace germgrain;
using namespace std::string_literals;

namespace {

struct Files {
  test::Scratch scratch;
  ImageInfo image;

  Files() {
    image.name = "a.tif";
    image.width = 2000;
    image.height = 100;
  }

  Labels read(const std::string& bytes, const std::string& name = "a.csv") const {
    test::write_file(scratch / name, bytes);
    return read_labels(scratch / name, &image);
  }

  void refuses(const std::string& bytes, const std::string& words, const std::string& name = "a.csv") const {
    std::string message = "no error";
    try {
      read(bytes, name);
    } catch (const InputError& error) {
      message = error.what();
    }
    BOOST_TEST((message.find(words) != message.npos && message.find(name) != message.npos), message);
  }
};

void check(const Object& label, const Object& expected, double tolerance = 1e-6) {
  BOOST_TEST(std::hypot(label.x - expected.x, label.y - expected.y) < tolerance);
  BOOST_TEST(std::abs(label.length - expected.length) < 2 * tolerance);
  BOOST_TEST(std::abs(label.width - expected.width) < 2 * tolerance);
  BOOST_TEST(std::abs(label.angle - expected.angle) < 8 * tolerance);
}

std::string utf16(const std::string& ascii, bool big_endian) {
  std::string bytes;
  for (const char c : ascii) bytes += big_endian ? std::string{0, c} : std::string{c, 0};
  return bytes;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(labels, Files)

BOOST_AUTO_TEST_CASE(tables_read_alike_however_they_are_saved) {
  const std::string clean = "x,y,radius\n1234.5,20,3.25\n7,8,9\n";
  for (
      const std::string& text : {
          clean,
          "\xEF\xBB\xBF" + clean,
          "\xFF\xFE" + utf16(clean, false),
          utf16(clean, true),
          "X;Y;Radius\r\n1234,5;20;3,25\r\n;;\r\n7;8;9"s,
          "sep=;\rx;y;radius;\r1.234,5;20;3,25;\r7;8;9;\r"s,
          "Positions x and y\n\n\"Y (px)\"\tnote\t x \tradius\n20\t\"caf\xE9\n\"\"a\"\"\"\t1,234.5\t3.25\n8\t\t7\t9\n"s,
          "x,y,radius\npx,px,px\n\"1234,5\",20,\"3,25\"\n７,+8,9e0\n"s,
          "# x y radius\n1234.5   20 3.25\n7 8 9\n"s,
          "index,axis-0,axis-1,axis-2,diameter\n0,5,20,1234.5,6.5\n1,5,8,7,18\n"s,
      }) {
    BOOST_TEST_CONTEXT(text) {
      const Labels labels = read(text);
      BOOST_REQUIRE(labels.objects.size() == 2U);
      check(labels.objects[0], {1234.5, 20, 3.25, 6.5, 6.5});
      check(labels.objects[1], {7, 8, 9, 18, 18});
    }
  }
}

BOOST_AUTO_TEST_CASE(faults_name_the_line_and_the_cause) {
  refuses("", "empty");
  refuses("1,2\n3,4\n", "add a header line");
  refuses("x,y\n1,2\n\n#N/A,4\n", "line 4: 'x' is '#N/A'");
  refuses("x,y\nnan,4\n", "line 2: 'x' is 'nan'");
  refuses("x,y\n1,5,2,5\n", "decimal commas");
  refuses("x,y\n\"1,234\",5\n", "decimals or thousands");
  refuses("x,y\n1,\"2\n", "quote");
  refuses("x,y,radius\n1,2,3\n4,5", "middle of a row");
  refuses("x,y,radius\n1,2,-3\n", "negative");
  refuses("x,y\n1,2\n20,500\n", "line 3: (20, 500) lies outside a.tif");
  refuses("Centroid X µm,Centroid Y µm\n1,2\n", "no pixel size");
  refuses("PK\3\4", "workbook");
  refuses("{\"features\": [\n{\"geometry\": x", "line 2", "a.geojson");
  refuses(R"([{"type":"Polygon","coordinates":[[]]}])", "feature 1", "a.geojson");
  refuses(R"({"type":"MultiPoint","coordinates":[[9.1,45.1],[9.11,45.11]]})", "longitudes", "a.geojson");
  refuses("PK", "damaged", "a.zip");
  refuses("Iout", "cut short", "a.roi");
}

BOOST_AUTO_TEST_CASE(each_program_keeps_its_conventions) {
  image.pixel_size = PixelSize{500, "nm"};
  check(read(" ,Area,X,Y,Major,Minor,Angle\n1,63,10.5,20.5,10,8,30\n").objects.at(0), {10, 20, 0, 10, 8, 30});
  const Label qupath =
      read("Class\tCentroid X \xB5m\tCentroid Y \xB5m\tArea \xB5m^2\nIgnore*\t5\t6\t3.14159265\n")
          .objects.at(0);
  check(qupath, {9.5, 11.5, 2, 4, 4});
  BOOST_TEST(qupath.ignore);
  const Labels napari = read(
      "index,shape-type,vertex-index,axis-0,axis-1\n0,ellipse,0,10,20\n0,ellipse,1,10,24\n"
      "0,ellipse,2,20,24\n0,ellipse,3,20,20\n");
  check(napari.objects.at(0), {22, 15, 0, 10, 4, 90});
  BOOST_TEST((napari.shape == ObjectShape::ellipse));
  BOOST_TEST(read("x,y,ignore\n1,2,TRUE\n").objects.at(0).ignore);
}

BOOST_AUTO_TEST_CASE(every_export_reads_back) {
  for (const bool on_map : {false, true}) {
    if (on_map) image.georeference.emplace().transform = {5e5, 0.6, 0, 4e6, 0, -0.6};
    const std::vector<Object> objects{detail::to_object(Ellipse{30.3, 40.6, 40, 20, 0.5}),
                                      detail::to_object(Ellipse{90, 50, 50, 24, 2.5})};
    for (const std::string name : {"b.csv", "b.geojson", "b.zip", "b.tif"}) {
      const auto writer = name == "b.tif" ? open_label_writer(scratch / name, image)
                                          : open_object_writer(scratch / name, image);
      writer->write(objects);
      writer->commit();
      const Labels labels = read_labels(scratch / name, &image);
      BOOST_REQUIRE(labels.objects.size() == 2U);
      BOOST_TEST_CONTEXT(name) {
        for (std::size_t i = 0; i < 2; ++i) check(labels.objects[i], objects[i], 0.2);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_plain_mask_falls_into_its_pieces) {
  const std::vector<float> pixels{9, 0, 9, 0, 0,  //
                                  9, 9, 9, 0, 9};
  write_tiff(scratch / "mask.tif", ImageView(pixels.data(), 5, 2));
  const Labels labels = read_labels(scratch / "mask.tif");
  BOOST_REQUIRE(labels.objects.size() == 2U);
  BOOST_TEST(labels.objects[0].area == 5);
  BOOST_CHECK_THROW((void)read_labels(scratch / "mask.tif", &image), InputError);
}

BOOST_AUTO_TEST_SUITE_END()
