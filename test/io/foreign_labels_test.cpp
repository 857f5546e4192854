// Labels in other programs' conventions.
#include <fmt/core.h>
#include <zip.h>

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "germgrain/error.hpp"
#include "germgrain/export.hpp"
#include "germgrain/scene.hpp"
#include "germgrain/score.hpp"
#include "measure/objects.hpp"
#include "support/raster.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

struct ForeignFiles {
  test::Scratch scratch;
  ImageInfo image;

  ForeignFiles() {
    image.name = "scans/a.tif";
    image.width = 200;
    image.height = 160;
  }

  [[nodiscard]] Labels read(const std::string& bytes, const std::string& name = "a.csv") const {
    test::write_file(scratch / name, bytes);
    return read_labels(scratch / name, &image);
  }

  /// The labels as "x y radius; ", then the notes, or else the error.
  [[nodiscard]] std::string seen_in(const std::string& name) const {
    try {
      const Labels labels = read_labels(scratch / name, &image);
      std::string text;
      for (const Label& label : labels.objects)
        text += fmt::format("{:.1f} {:.1f} {:.1f}; ", label.x, label.y, label.radius);
      for (const std::string& note : labels.notes) text += "note: " + note;
      return text;
    } catch (const InputError& error) {
      return std::string("error: ") + error.what();
    }
  }

  [[nodiscard]] std::string seen(const std::string& bytes, const std::string& name = "a.csv") const {
    test::write_file(scratch / name, bytes);
    return seen_in(name);
  }

  [[nodiscard]] std::string seen_mask(const std::function<double(double distance, int disc)>& value) const {
    detail::Raster mask(image.width, image.height);
    for (int y = 0; y < image.height; ++y)
      for (int x = 0; x < image.width; ++x)
        mask(x, y) = static_cast<float>(value(std::hypot(x % 40 - 20, y % 40 - 20), y / 40 * 5 + x / 40));
    write_tiff(scratch / "mask.tif", mask.view(), SampleType::uint8);
    return seen_in("mask.tif");
  }

  [[nodiscard]] std::string seen_zip(const std::vector<std::string>& regions) const {
    zip_t* const zip = zip_open((scratch / "a.zip").c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
    for (std::size_t i = 0; i < regions.size(); ++i)
      zip_file_add(zip, fmt::format("{}.roi", i).c_str(),
                   zip_source_buffer(zip, regions[i].data(), regions[i].size(), 0), 0);
    BOOST_REQUIRE(zip_close(zip) == 0);
    return seen_in("a.zip");
  }
};

/// An ImageJ oval of radius 5 around (x + 4.5, 14.5), with both headers.
std::string oval_region(char x, char position, char slice = 0, char time = 0) {
  std::string bytes = "Iout" + std::string(124, 0);
  for (const auto& [offset, value] : {std::pair<int, int>{5, 228},
                                      {6, 2},
                                      {9, 10},
                                      {11, x},
                                      {13, 20},
                                      {15, x + 10},
                                      {59, position},
                                      {63, 64},
                                      {75, slice},
                                      {79, time}})
    bytes[offset] = static_cast<char>(value);
  return bytes;
}

std::string box_geometry(double x, double y, double side, const std::string& more = "") {
  return fmt::format(
      R"({{"type":"Polygon","coordinates":[[[{0},{1}],[{2},{1}],[{2},{3}],[{0},{3}],[{0},{1}]]]{4}}})", x, y,
      x + side, y + side, more);
}

std::string qupath_feature(const std::string& kind, const std::string& geometry) {
  return fmt::format(R"({{"type":"Feature","geometry":{},"properties":{{"objectType":"{}"}}}})", geometry,
                     kind);
}

}  // namespace

#define CHECK_SEEN(text, start, words)                                                 \
  do {                                                                                 \
    const std::string got = text;                                                      \
    BOOST_TEST((got.starts_with(start) && got.find(words) != std::string::npos), got); \
  } while (false)

BOOST_FIXTURE_TEST_SUITE(foreign_labels, ForeignFiles)

BOOST_AUTO_TEST_CASE(fiji_measures_in_the_unit_of_the_image) {
  const std::string calibrated = " ,Area,X,Y\n1,50.25,20.25,30.25\n";
  CHECK_SEEN(seen(calibrated), "error", "calibrated unit");
  image.pixel_size = PixelSize{0.5, "um"};
  CHECK_SEEN(seen(calibrated), "40.0 60.0 8.0; note", "0.5 to a pixel");
  CHECK_SEEN(seen("Area,X,Y,Circ.\n50.25,20.25,30.25,1\n"), "40.0 60.0 8.0; ", "");
  CHECK_SEEN(seen("Y,X,Area, \n30.25,20.25,50.25,1\n"), "40.0 60.0 8.0; ", "");
  BOOST_TEST(seen(" ,Area,X,Y\n1,201,40.5,60.5\n") == "40.0 60.0 8.0; ");  // the scale was removed
  BOOST_TEST(seen(",x,y,area\n0,40,60,201.06\n") == "40.0 60.0 8.0; ");    // pandas
  BOOST_TEST(seen(" ,Area,X (px),Y (px)\n1,201.06,40.5,60.5\n") == "40.0 60.0 8.0; ");
  image.storage.resolution = 1.0 / 500;  // the file's unit is the nanometre
  CHECK_SEEN(seen(" ,Area,X,Y\n1,50250000,20250,30250\n"), "40.0 60.0 8.0; ", "");
}

BOOST_AUTO_TEST_CASE(headings_of_other_programs_are_understood) {
  image.pixel_size = PixelSize{0.5, "um"};
  for (const char* table : {
           "x,y,radius_px\n40,60,8\n",
           "x_um,y_um,area_um2\n20,30,50.27\n",
           "X \u039CM,Y \u039CM,RADIUS\n20,30,4\n",
           "x_um,y_um,x,y,radius\n1,1,40,60,8\n",
           "Centroid X µm\tCentroid Y µm\tNucleus: Area\tCell: Area\n20.25\t30.25\t50.27\t99\n",
           "ImageNumber,AreaShape_Area,Location_Center_X,Location_Center_Y\n1,201,40,60\n",
           "ID,POSITION_X,POSITION_Y,RADIUS\nSpot ID,X,Y,Radius\nSpot "
           "ID,X,Y,R\n,(micron),(micron),(micron)\n0,20,30,4\n",
           "Image,x,y,radius\nb.tif,1,1,1\na.tif,40,60,8\n",
           "centroid-0,centroid-1,centroid-2,equivalent_diameter\n3,60,40,16\n",
       })
    BOOST_TEST(seen(table) == "40.0 60.0 8.0; ", table << " gave " << seen(table));
  CHECK_SEEN(seen("ImageNumber,x,y\n1,2,3\n2,2,3\n"), "error", "several images");
  CHECK_SEEN(seen("x,y,blob size\n40,60,8\n"), "40.0 60.0 0.0; note", "'blob size' is not understood");
  CHECK_SEEN(seen("Object type,x,y\nAnnotation,5,5\nCell,40,60\n"), "40.0 60.0 0.0; note", "annotation");
}

BOOST_AUTO_TEST_CASE(totals_and_statistics_are_no_labels) {
  CHECK_SEEN(seen("id,x,y\n1,40,60\nTotal:,40,60"), "40.0 60.0 0.0; note", "1 row(s)");
  CHECK_SEEN(seen("x,y,radius\n40,60,8\nTOTAL,1"), "40.0 60.0 8.0; note", "1 row(s)");
  CHECK_SEEN(seen("Label,x,y\n,40,60\nMean,40,60\nSD,0,0\nMin,40,60\nMax,40,60\n"), "40.0 60.0 0.0; note",
             "4 row(s)");
  BOOST_TEST(seen("by,x,y\nMax,1,2\nMax,150,4\n") == "1.0 2.0 0.0; 150.0 4.0 0.0; ");
}

BOOST_AUTO_TEST_CASE(each_label_belongs_to_one_plane) {
  const std::string napari = "axis-0,axis-1,axis-2,axis-3\n0,1,5,1\n1,0,5,2\n1,1,5,3\n";
  CHECK_SEEN(seen(napari), "1.0 5.0 0.0; 2.0 5.0 0.0; 3.0 5.0 0.0; note", "taken together");
  image.storage.planes = 6;
  image.storage.slices = 3;
  image.storage.plane_pages = 2;
  image.storage.plane = 4;  // the first slice of the second time
  BOOST_TEST(seen(napari) == "2.0 5.0 0.0; ");
  BOOST_TEST(seen(" ,X,Y,Slice,Frame\n1,1,5,1,1\n2,2,5,1,2\n3,3,5,2,2\n") == "2.0 5.0 0.0; ");
  BOOST_TEST(seen("x,y,plane\n1,5,3\n2,5,4\n") == "2.0 5.0 0.0; ");
  CHECK_SEEN(seen("x,y,plane\n1,5,3\n"), "note", "belongs to plane 4");
  BOOST_TEST(seen_zip({oval_region(0, 4), oval_region(10, 8), oval_region(20, 0), oval_region(30, 0, 1, 2),
                       oval_region(40, 0, 2, 1)}) == "14.5 14.5 5.0; 24.5 14.5 5.0; 34.5 14.5 5.0; ");
  BOOST_TEST(seen(fmt::format("[{},{}]", qupath_feature("detection", box_geometry(0, 0, 9)),
                              qupath_feature("detection",
                                             box_geometry(10, 0, 9, R"(,"plane":{"c":-1,"z":0,"t":1})"))),
                  "a.geojson") == "14.0 4.0 5.1; ");
}

BOOST_AUTO_TEST_CASE(qupath_gives_nuclei_without_their_parents) {
  const std::string cell =
      qupath_feature("cell", box_geometry(5, 5, 19) + R"(,"nucleusGeometry":)" + box_geometry(10, 10, 9));
  CHECK_SEEN(seen(fmt::format("[{},{},{}]", qupath_feature("annotation", box_geometry(0, 0, 100)), cell,
                              qupath_feature("annotation", box_geometry(110, 10, 9))),
                  "a.geojson"),
             "14.0 14.0 5.1; 114.0 14.0 5.1; note", "1 annotation(s)");
  BOOST_TEST(seen(fmt::format(R"([{{"geometry":{{"type":"GeometryCollection","geometries":[{},{}]}}}}])",
                              box_geometry(0, 0, 1), box_geometry(10, 10, 9)),
                  "a.geojson") == "14.0 14.0 5.1; ");
}

BOOST_AUTO_TEST_CASE(map_coordinates_are_converted_or_refused) {
  const auto point = [](const std::string& place, const std::string& system = "") {
    return fmt::format(
        R"({{"crs":{{"properties":{{"name":"{}"}}}},"features":[{{"geometry":{{"type":"Point","coordinates":[{}]}},"properties":{{"radius":4}}}}]}})",
        system, place);
  };
  CHECK_SEEN(seen(point("500020,3999970"), "a.geojson"), "error", "on a map");
  image.georeference.emplace().transform = {5e5, 0.5, 0, 4e6, 0, -0.5};
  image.georeference->epsg = 32633;
  image.pixel_size = PixelSize{0.5, "m"};
  CHECK_SEEN(seen(point("500020,3999970", "urn:ogc:def:crs:EPSG::32633"), "a.geojson"), "40.0 60.0 8.0; note",
             "in m");
  CHECK_SEEN(seen(point("500020,3999970", "EPSG:32634"), "a.geojson"), "error", "EPSG:32634");
  CHECK_SEEN(seen(point("15.2,35.9"), "a.geojson"), "error", "longitudes");
}

BOOST_AUTO_TEST_CASE(soft_and_two_class_masks_are_refused) {
  CHECK_SEEN(seen_mask([](double distance, int disc) { return distance < 8 ? disc + 1 : 0; }),
             "20.0 20.0 7.8; 60.0 20.0 7.8; ", "");
  CHECK_SEEN(seen_mask([](double distance, int disc) { return distance < 8 ? disc % 2 + 1 : 0; }), "error",
             "classes");
  CHECK_SEEN(seen_mask([](double distance, int) { return distance < 8 ? 2 : 1; }), "error", "classes");
  CHECK_SEEN(seen_mask([](double distance, int) { return 255 * std::clamp(8.5 - distance, 0.0, 1.0); }),
             "error", "soft edges");
  CHECK_SEEN(seen_mask([](double distance, int disc) { return distance < 8 ? disc % 19 + 1 : 0; }), "",
             "2 separate places");
}

BOOST_AUTO_TEST_CASE(a_zip_that_expands_hugely_is_refused) {
  std::string points = "Iout" + std::string(60 + 4 * 60'000, 0);
  points[6] = 10;
  points[16] = static_cast<char>(60'000 >> 8);
  CHECK_SEEN(seen_zip({points, points}), "error", "unpacks to far more");
  CHECK_SEEN(seen_zip({oval_region(0, 0) + std::string(4 << 20, 0)}), "error", "unpacks to far more");
}

BOOST_AUTO_TEST_CASE(regions_lie_where_imagej_shows_the_image) {
  const Object object = detail::to_object(Ellipse{30, 40, 40, 20, 0.5});
  const std::array<Point, 8> stored{
      {{30, 40}, {169, 40}, {169, 119}, {30, 119}, {40, 30}, {40, 169}, {119, 169}, {119, 30}}};
  for (int orientation = 1; orientation <= 8; ++orientation) {
    image.storage.orientation = orientation;
    const auto writer = open_object_writer(scratch / "a.zip", image);
    writer->write({&object, 1});
    writer->commit();
    BOOST_TEST(squared_distance(read_labels(scratch / "a.zip").objects.at(0), stored[orientation - 1]) < 0.1);
    const Label back = read_labels(scratch / "a.zip", &image).objects.at(0);
    BOOST_TEST(squared_distance(back, object) < 0.1);
    BOOST_TEST(std::abs(back.angle - object.angle) < 2);
  }
  BOOST_TEST(seen(" ,X,Y,Area\n1,119.5,30.5,201\n") == "30.0 40.0 8.0; ");
}

BOOST_AUTO_TEST_CASE(labels_in_a_corner_or_beside_the_objects_are_doubted) {
  SceneOptions options;
  options.width = options.height = 300;
  options.count = 60;
  options.radius = {5, 8};
  const Scene scene = generate_scene(options);
  const auto notes = [&](double scale) {
    std::string table = "x,y\n", all;
    for (const Object& object : scene.objects)
      table += fmt::format("{},{}\n", scale * object.x, scale * object.y);
    test::write_file(scratch / "a.csv", table);
    for (const std::string& note : read_labels(scratch / "a.csv", scene.image()).notes) all += note;
    return all;
  };
  BOOST_TEST(notes(1) == "");
  CHECK_SEEN(notes(0.3), "", "top-left");
  CHECK_SEEN(notes(0.8), "", "no more than random places");
}

BOOST_AUTO_TEST_CASE(a_rejected_row_is_no_label) {
  const Labels labels = read("x,y,radius,reject\n10,10,5,0\n50,50,5,1\n");
  BOOST_TEST((!labels.objects.at(0).reject && labels.objects.at(1).reject));
  Accuracy accuracy;
  accuracy.add(std::vector<Object>(labels.objects.begin(), labels.objects.end()), labels.objects);
  BOOST_TEST(accuracy.labelled() == 1U);
  BOOST_TEST(accuracy.precision() == 0.5);
}

BOOST_AUTO_TEST_SUITE_END()
