#include <boost/test/unit_test.hpp>
#include <cmath>
#include <random>

#include "germgrain/germgrain.hpp"
#include "image/channel.hpp"
#include "image/metadata.hpp"
#include "support/tiff_pages.hpp"
#include "workspace.hpp"

namespace germgrain {
namespace {

/// Noisy discs of radius 7, every `pitch` pixels along the row 24.
auto row_of_discs(int pitch) {
  return [pitch, random = std::mt19937(pitch)](int x, int y) mutable {
    return (std::hypot(x % pitch - pitch / 2, y - 24) < 7 ? 900.0 : 100.0) +
           static_cast<double>(random() % 40);
  };
}

struct NamedStack : test::Workspace {
  NamedStack() {
    test::write_pages(stack, 240, 48,
                      {{row_of_discs(40),
                        "<OME><Image><Pixels SizeC='3'><Channel Name='DAPI'/><Channel Name='Red'/>"
                        "<Channel Name='488'/></Pixels></Image></OME>"},
                       {row_of_discs(60)},
                       {row_of_discs(80)}});
  }

  test::Scratch files;
  std::string stack = files / "stack.tif";
};

std::vector<float> row_of_channel(const Image& image, const std::string& channel) {
  const detail::Raster row =
      detail::read_channel(image, {0, 0, image.info().width, 1}, parse_channel(channel));
  return {row.values().begin(), row.values().end()};
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(channels, NamedStack)

BOOST_AUTO_TEST_CASE(a_name_picks_its_band_in_any_letter_case) {
  for (const auto& [name, count] : {std::pair{"dApI", 6U}, {"red", 4U}, {"488", 3U}, {"3", 3U}}) {
    CHECK_SHELL("$detect " + stack + " -o a.csv --channel " + name, 0, "");
    BOOST_TEST(rows("a.csv") == count, name);
  }
  CHECK_SHELL("$detect " + stack + " --channel gfp", 2, "'DAPI', 'Red', '488', 1 to 3");
  BOOST_TEST(shell("germgrain info " + stack).out.find("; DAPI\n") != std::string::npos);
  BOOST_TEST(shell("germgrain info --json " + stack).out.find("\"name\": \"Red\"") != std::string::npos);
  BOOST_TEST(open_image(stack)->info().separate_channels);
}

BOOST_AUTO_TEST_CASE(imagej_labels_are_read_in_either_byte_order) {
  using namespace std::string_view_literals;
  const std::vector<std::uint32_t> counts{12, 4, 2};
  const std::vector<std::string> expected{"a\u00b5", "b"};
  BOOST_TEST(detail::parse_imagej_labels("IJIJlabl\0\0\0\2\0a\0\xb5\0b"sv, counts) == expected);
  BOOST_TEST(detail::parse_imagej_labels("JIJIlbal\2\0\0\0a\0\xb5\0b\0"sv, counts) == expected);
  BOOST_TEST(detail::parse_imagej_labels("JIJIlbal\2\0\0\0a"sv, counts).empty());
}

BOOST_AUTO_TEST_CASE(a_stain_is_dark_in_its_own_channel_alone) {
  std::vector<float> pixels(3, 240);
  for (const auto& stain : {std::array{0.65, 0.70, 0.29}, {0.27, 0.57, 0.78}, {0.07, 0.99, 0.11}})
    for (const double density : stain) pixels.push_back(static_cast<float>(240 * std::exp(-density)));
  const ImageView<float> image(pixels.data(), 4, 1, 3);
  const std::vector<float> blue = row_of_channel(image, "Hematoxylin"), brown = row_of_channel(image, "dab");
  for (std::size_t i = 0; i < 4; ++i) {
    BOOST_TEST((i == 1 ? blue[i] < 120 : std::abs(blue[i] - 240) < 0.01), i);
    BOOST_TEST((i == 2 ? brown[i] < 120 : std::abs(brown[i] - 240) < 0.01), i);
  }
}

BOOST_AUTO_TEST_CASE(nodata_is_rounded_as_the_samples_are_and_spares_strong_colours) {
  const std::vector<float> values{-0.1F, -std::numeric_limits<float>::max(), 0, 0, 0, 0, 0, 9, 0};
  const auto invalid = [&](double nodata) {
    OpenOptions options;
    options.nodata = nodata;
    std::string marks;
    for (const float value : row_of_channel(*open_image(files / "f.tif", options), "1"))
      marks += std::isnan(value) ? 'x' : '.';
    return marks;
  };
  write_tiff(files / "f.tif", ImageView<float>(values.data(), 3, 1));
  BOOST_TEST(invalid(-0.1) == "x..");
  BOOST_TEST(invalid(-3.4e38) == ".x.");
  BOOST_TEST(invalid(std::nan("")) == "...");
  write_tiff(files / "f.tif", ImageView<float>(&values[3], 2, 1, 3), SampleType::uint8);
  BOOST_TEST(invalid(0) == "x.");
}

BOOST_AUTO_TEST_CASE(invalid_pixels_cut_objects_and_shards_remember_them) {
  test::write_pages(
      files / "cut.tif", 240, 48,
      {{[discs = row_of_discs(40)](int x, int y) mutable { return x > 224 ? 5 : discs(x, y); }}});
  const std::string run = "$detect " + (files / "cut.tif") + " --preset descombes --nodata 5 ";
  CHECK_SHELL(run + "-o a.csv --overlay a.png --report a.html", 0, "6 objects");
  BOOST_TEST(shell("awk -F, '$10 == 1 { print ($2 > 210) }' a.csv").out == "1\n");
  BOOST_TEST(read("a.html").find("1, left out of the sizes") != std::string::npos);
  CHECK_SHELL(run + "--shard 1/1 -o p.csv && germgrain merge p.csv -o b.csv --overlay b.png", 0, "");
  BOOST_TEST((read("a.png") == read("b.png")));
}

BOOST_AUTO_TEST_CASE(both_polarities_are_refused_where_they_cannot_be_had) {
  CHECK_SHELL("germgrain fibres " + stack + " --polarity both", 2, "not both");
  CHECK_SHELL("$detect " + stack + " --polarity both --preset coiffard", 2, "not both");
  CHECK_SHELL("$detect " + stack + " --polarity both --model m.json", 2, "leave out --polarity both");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain
