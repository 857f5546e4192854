#include <boost/test/unit_test.hpp>

#include "fuzz/parsers.hpp"
#include "image/geotiff.hpp"
#include "image/scale.hpp"

using namespace germgrain;
using namespace germgrain::detail;
using namespace std::string_view_literals;
using Pages = std::vector<std::size_t>;

BOOST_AUTO_TEST_SUITE(metadata, *boost::unit_test::tolerance(1e-9))

BOOST_AUTO_TEST_CASE(sizes_carry_units) {
  ImageInfo image;
  BOOST_TEST(to_pixels(parse_size_range("4:14"), image).max == 14.0);
  BOOST_CHECK_THROW((void)to_pixels(parse_size_range("2um:8um"), image), OptionError);
  image.pixel_size = parse_pixel_size("500 nm");
  for (const char* text : {"2um:8um", "2:8um", "2000nm:0.008mm", "2\u00B5m:8 Microns", "4px:16px"}) {
    const Range range = to_pixels(parse_size_range(text), image);
    BOOST_TEST((range.min == 4 && range.max == 16), text);
  }
  for (const char* text :
       {"", ":", "4:", "8:4", "-1:4", "0:4", "2um:8", "2px:8um", "nan", "1e999", "1:2:3", "2,5", "3parsec"})
    BOOST_CHECK_THROW((void)parse_size_range(text), OptionError);
  BOOST_CHECK_THROW((void)parse_pixel_size("0.5"), OptionError);
}

BOOST_AUTO_TEST_CASE(degrees_become_metres_on_the_ground) {
  ImageInfo image;
  apply_geotiff(
      {{1e-5, 1e-5, 0}, {0, 0, 0, 10, 60, 0}, {}, {{1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326}, {}, {}}},
      image);
  const PixelSize pixel = physical_pixel(image, 0, 0).value();
  // At 60 degrees north a degree is 55,800 m to the east and 111,412 m to the north.
  BOOST_TEST(std::abs(pixel.size - 0.55800) < 1e-5);
  BOOST_TEST(std::abs(pixel.size * pixel.aspect - 1.11412) < 1e-5);
}

BOOST_AUTO_TEST_CASE(channels_have_numbers_or_names) {
  BOOST_TEST(parse_channel("2").number == 2);
  BOOST_TEST(parse_channel("Blue").number == 3);
  BOOST_CHECK(parse_channel("NDVI").index == VegetationIndex::ndvi);
  BOOST_CHECK(parse_channel("exg").index == VegetationIndex::excess_green);
  for (const char* text : {"", "0", "-1", "1.5", "99999999999"})
    BOOST_CHECK_THROW((void)parse_channel(text), OptionError);
}

BOOST_AUTO_TEST_CASE(a_print_resolution_is_no_scale) {
  for (const double dots : {1.0, 72.0, 256.0, 1200.0, 4800.0}) {
    BOOST_TEST(!scale_from_resolution({dots, dots, Resolution::Unit::inch}));
    BOOST_TEST(!scale_from_resolution({dots / 2.54, dots / 2.54, Resolution::Unit::centimetre}));
  }
  BOOST_TEST(scale_from_resolution({20000, 20000, Resolution::Unit::centimetre}).value().size == 0.5);
  BOOST_TEST(!parse_imagej("ImageJ=1.53\nunit=inch\n", {72, 72})->planes[0].pixel_size);
  BOOST_TEST(!parse_imagej("ImageJ=1.53\nunit=<b>=1+1</b>\n", {2, 2})->planes[0].pixel_size);
}

BOOST_AUTO_TEST_CASE(imagej_channels_vary_fastest) {
  const Stack stack =
      parse_imagej("ImageJ=1.53\nimages=12\nchannels=2\nslices=3\nframes=2\nunit=nm\n", {0.01, 0.005})
          .value();
  BOOST_TEST(stack.planes.size() == 6U);
  BOOST_TEST(stack.planes[4].pages == Pages({8, 9}));
  BOOST_TEST(stack.planes[0].pixel_size->size == 0.1);
  BOOST_TEST(stack.planes[0].pixel_size->aspect == 2.0);
}

BOOST_AUTO_TEST_CASE(ome_follows_its_order_and_its_list_of_pages) {
  const Stack stack =
      parse_ome(
          "<!-- <Pixels SizeC='9'> --><o:OME><o:Image Name='a>b SizeC=\"7\"'><o:Pixels PhysicalSizeX='0.2' "
          "DimensionOrder='XYZCT' SizeZ = '3' SizeC='2' SizeT='1'/>",
          6)
          .value();
  BOOST_TEST(stack.planes.size() == 3U);
  BOOST_TEST(stack.planes[1].pages == Pages({1, 4}));
  BOOST_TEST(stack.planes[1].pixel_size->size == 0.2);

  const Stack listed =
      parse_ome(
          "<OME UUID='me'><Pixels SizeC='3'><TiffData IFD='1' FirstC='0'><UUID>me</UUID></TiffData>"
          "<TiffData IFD='0' FirstC='1'/><TiffData IFD='0' FirstC='2'><UUID>other</UUID></TiffData>",
          2)
          .value();
  BOOST_TEST(listed.planes.at(0).pages == Pages({1, 0}));
  BOOST_TEST(parse_ome("<OME><Pixels SizeC='3' SizeT='2'><Channel SamplesPerPixel='3'/>", 2)->planes.size() ==
             2U);
}

BOOST_AUTO_TEST_CASE(instruments_give_their_scale) {
  const char* fei = "[Scan]\r\nPixelWidth=2.5e-008\r\n[Image]\r\nResolutionX=1024\r\nResolutionY=884\r\n";
  BOOST_TEST(parse_fei(fei, 1024, 943).pixel_size->size == 0.025);
  BOOST_TEST(parse_fei(fei, 1024, 943).data_bar_rows.value() == 59);
  BOOST_TEST(!parse_fei(fei, 800, 900).data_bar_rows);
  BOOST_TEST(
      parse_zeiss("0\r\n0\r\n0\r\n2.00012e-008\r\nFIB Pixel Size = 3 nm\r\nPixel Size = 20.00 nm", 2048)
          .pixel_size->size == 0.0100006);
  BOOST_TEST(parse_zeiss("Image Pixel Size = 2.5 \xB5m", 512).pixel_size->size == 2.5);
  BOOST_TEST(parse_aperio("Aperio Image Library\n1x1|AppMag = 20|MPP = 0.499|Left = 1").pixel_size->size ==
             0.499);
  BOOST_TEST(parse_nodata("-3.40282e+38").value() == std::numeric_limits<float>::lowest());
}

BOOST_AUTO_TEST_CASE(hostile_text_gives_no_nonsense) {
  for (const std::string_view text :
       {""sv, "<"sv, "<OME><Pixels '"sv,
        "<OME><Pixels SizeC='1e9' SizeZ='1e9' SizeT='1e9'><TiffData FirstT='1e9'/>"sv,
        "<OME><Pixels PhysicalSizeX='1e308' PhysicalSizeY='-1'/>"sv, "ImageJ=\nimages=1e9\nchannels=1e9"sv,
        "PixelWidth=1e-320"sv, "Exif\0\0MM\0*\xFF\xFF\xFF\xFF"sv, "1e30km:1e-30pm"sv})
    BOOST_TEST(test::parsers_stay_sane(text), text);
}

BOOST_AUTO_TEST_SUITE_END()
