#include <tiffio.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <cstring>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "image/data_bar.hpp"
#include "image/picture.hpp"
#include "support/parallel.hpp"
#include "support/support.hpp"

using namespace germgrain;
using detail::Raster;

namespace {

constexpr int width = 83, height = 61;

struct Form {
  int bits = 8, samples = 1, compression = COMPRESSION_NONE;
  int rows_per_strip = 0;  ///< 0 for tiles.
  bool planar = false;
  const char* mode = "w";
  std::function<void(TIFF*)> more_tags = [](TIFF*) {};
  int skipped_chunk = -1;
};

unsigned pattern(int x, int y, int sample, int bits) {
  return (x * 2654435761U + y * 40503U + sample * 977U) >> 3 & ((1U << bits) - 1);
}

void put_sample(unsigned char* row, std::size_t index, int bits, unsigned value) {
  if (bits % 8 == 0) {
    std::memcpy(row + index * bits / 8, &value, bits / 8);
    return;
  }
  for (std::size_t bit = index * bits, end = bit + bits; bit < end; ++bit)
    row[bit / 8] |= (value >> (end - 1 - bit) & 1) << (7 - bit % 8);
}

void write_form(const std::string& path, const Form& form) {
  TIFF* const tiff = TIFFOpen(path.c_str(), form.mode);
  const bool tiled = form.rows_per_strip == 0;
  const int across = tiled ? 16 : width, down = tiled ? 16 : form.rows_per_strip,
            side_by_side = form.planar ? 1 : form.samples;
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, width);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, height);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, form.bits);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, form.samples);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, form.compression);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, form.samples == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, form.planar ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, down);
  if (tiled) TIFFSetField(tiff, TIFFTAG_TILEWIDTH, across);
  form.more_tags(tiff);
  const std::size_t row_bytes = (across * side_by_side * form.bits + 7) / 8;
  for (int plane = 0, chunk = 0; plane < form.samples / side_by_side; ++plane)
    for (int top = 0; top < height; top += down)
      for (int left = 0; left < width; left += across, ++chunk) {
        const int rows = tiled ? down : std::min(down, height - top);
        std::vector<unsigned char> bytes(rows * row_bytes);
        for (int y = 0; y < rows; ++y)
          for (int i = 0; i < across * side_by_side; ++i)
            put_sample(&bytes[y * row_bytes], i, form.bits,
                       pattern(left + i / side_by_side, top + y, plane + i % side_by_side, form.bits));
        if (chunk != form.skipped_chunk)
          (tiled ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip)(tiff, chunk, bytes.data(),
                                                                 std::ssize(bytes));
      }
  TIFFClose(tiff);
}

/// The pixels of a window that are not as expected. NaN equals NaN.
int differences(const Image& image, const Window& window, int band,
                const std::function<float(int, int)>& expected) {
  Raster raster(window.width, window.height);
  image.read(window, band, raster.values());
  int count = 0;
  for (int y = 0; y < window.height; ++y)
    for (int x = 0; x < window.width; ++x) {
      const float value = expected(window.x + x, window.y + y);
      count += raster(x, y) == value || (std::isnan(value) && std::isnan(raster(x, y))) ? 0 : 1;
    }
  return count;
}

float grey(int x, int y) { return static_cast<float>(pattern(x, y, 0, 8)); }

struct Fixture {
  test::Scratch scratch;
  std::string path = scratch / "image.tif";
  const Window whole{0, 0, width, height};

  /// The message with which the file is refused, at the latest when it is read.
  [[nodiscard]] std::string refusal() const {
    try {
      const auto image = open_image(path);
      (void)detail::read_channel(*image, {0, 0, image->info().width, image->info().height}, {});
    } catch (const InputError& error) {
      BOOST_TEST(std::string(error.what()).starts_with(path));
      return error.what();
    }
    return "accepted";
  }

  void set_tags(const std::vector<std::pair<std::uint16_t, std::uint32_t>>& tags) const {
    std::string bytes = test::read_file(path);
    std::uint32_t directory = 0;
    std::memcpy(&directory, &bytes[4], 4);
    for (int entry = 0; entry < bytes[directory]; ++entry)
      for (const auto& [tag, value] : tags) {
        char* const at = &bytes[directory + 2 + 12 * entry];
        if (std::memcmp(at, &tag, 2) != 0) continue;
        at[2] = TIFF_LONG;
        std::memcpy(at + 8, &value, 4);
      }
    test::write_file(path, bytes);
  }
};

#define CHECK_REFUSED(words) BOOST_TEST(refusal().find(words) != std::string::npos, refusal())

}  // namespace

BOOST_FIXTURE_TEST_SUITE(reader, Fixture)

BOOST_AUTO_TEST_CASE(every_layout_gives_the_same_windows_under_any_cache) {
  for (const int bits : {1, 4, 8, 12, 16, 24})
    for (const int compression : {COMPRESSION_NONE, COMPRESSION_LZW})
      for (const int rows : {0, 7, height})
        for (const bool planar : {false, true}) {
          write_form(path, {bits, 3, compression, rows, planar, planar ? "w8" : "wb"});
          for (const std::size_t cache : {0, 18'000, 1 << 20}) {
            OpenOptions options;
            options.cache_bytes = cache;
            const auto image = open_image(path, options);
            std::array<int, 9> wrong{};
            test::with_threads(3, [&] {
              detail::parallel_for(wrong.size(), [&](std::size_t i) {
                const int k = static_cast<int>(i), band = k % 3;
                wrong[i] =
                    differences(*image, {5 * k, 3 * (8 - k), width - 9 * k, height - 3 * (8 - k)}, band,
                                [&](int x, int y) { return static_cast<float>(pattern(x, y, band, bits)); });
              });
            });
            BOOST_TEST(std::ranges::max(wrong) == 0,
                       bits << " bits, compression " << compression << ", rows " << rows);
          }
        }
}

BOOST_AUTO_TEST_CASE(a_giant_strip_is_decoded_once) {
  constexpr int side = 1600;
  TIFF* const tiff = TIFFOpen(path.c_str(), "w");
  for (const int tag : {TIFFTAG_IMAGEWIDTH, TIFFTAG_IMAGELENGTH, TIFFTAG_ROWSPERSTRIP})
    TIFFSetField(tiff, tag, side);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
  std::vector<unsigned char> bytes(std::size_t{side} * side);
  for (int i = 0; i < side * side; ++i) bytes[i] = pattern(i % side, i / side, 0, 8);
  TIFFWriteEncodedStrip(tiff, 0, bytes.data(), std::ssize(bytes));
  TIFFClose(tiff);
  OpenOptions options;
  options.cache_bytes = 1 << 16;
  const auto image = open_image(path, options);
  BOOST_TEST(differences(*image, {900, 1200, 700, 400}, 0, grey) == 0);
  test::write_file(path, "a second decoding would now fail");
  BOOST_TEST(differences(*image, {0, 0, 300, side}, 0, grey) == 0);
}

BOOST_AUTO_TEST_CASE(orientation_is_honoured) {
  for (int orientation = 1; orientation <= 8; ++orientation) {
    write_form(path,
               {.more_tags = [=](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_ORIENTATION, orientation); }});
    const auto image = open_image(path);
    BOOST_TEST(image->info().width == (orientation <= 4 ? width : height));
    const auto upright = [orientation](int x, int y) {
      constexpr int right = width - 1, bottom = height - 1;
      return std::array{
          grey(x, y), grey(right - x, y),  grey(right - x, bottom - y), grey(x, bottom - y),
          grey(y, x), grey(y, bottom - x), grey(right - y, bottom - x), grey(right - y, x)}[orientation - 1];
    };
    BOOST_TEST(differences(*image, {3, 5, 40, 50}, 0, upright) == 0, "orientation " << orientation);
  }
}

BOOST_AUTO_TEST_CASE(sparse_tiles_alpha_and_masks_are_invalid) {
  for (const int compression : {COMPRESSION_NONE, COMPRESSION_LZW}) {
    write_form(path, {.compression = compression, .skipped_chunk = 1});
    BOOST_TEST(differences(*open_image(path), whole, 0,
                           [](int x, int y) { return x / 16 == 1 && y < 16 ? NAN : grey(x, y); }) == 0);
  }
  write_form(path, {.bits = 2, .samples = 2, .more_tags = [](TIFF* tiff) {
                      const std::uint16_t alpha = EXTRASAMPLE_UNASSALPHA;
                      TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &alpha);
                    }});
  BOOST_TEST(open_image(path)->info().bands == 1);
  BOOST_TEST(differences(*open_image(path), whole, 0, [](int x, int y) {
               return pattern(x, y, 1, 2) == 0 ? NAN : static_cast<float>(pattern(x, y, 0, 2));
             }) == 0);

  const auto masked = [](int x, int y) { return pattern(x, y, 0, 1) == 0 ? NAN : grey(x, y); };
  OpenOptions options;
  options.mask = scratch / "mask.tif";
  write_form(path, {});
  for (const int photometric : {PHOTOMETRIC_MINISBLACK, PHOTOMETRIC_MINISWHITE}) {
    write_form(options.mask, {.bits = 1, .more_tags = [=](TIFF* tiff) {
                                TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, photometric);
                              }});
    BOOST_TEST(differences(*open_image(path, options), whole, 0, masked) == 0);
  }
  write_form(path, {.bits = 1, .mode = "a", .more_tags = [](TIFF* tiff) {
                      TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, FILETYPE_MASK);
                    }});
  BOOST_TEST(differences(*open_image(path), whole, 0, masked) == 0);
  write_tiff(options.mask, Raster(5, 5).view());
  BOOST_CHECK_THROW((void)open_image(path, options), InputError);
}

BOOST_AUTO_TEST_CASE(a_palette_is_for_display_in_masks_and_in_imagej) {
  std::array<std::uint16_t, 256> falling{}, zero{};
  for (int i = 0; i < 256; ++i) falling[i] = static_cast<std::uint16_t>((255 - i) << 8);
  const auto write = [&](const char* description) {
    write_form(path, {.more_tags = [&](TIFF* tiff) {
                 TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_PALETTE);
                 TIFFSetField(tiff, TIFFTAG_COLORMAP, falling.data(), zero.data(), zero.data());
                 TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, description);
               }});
  };
  write("a picture");
  BOOST_TEST(differences(*open_image(path), whole, 0, [](int x, int y) { return 255 - grey(x, y); }) == 0);
  OpenOptions as_mask;
  as_mask.use = ImageUse::mask;
  BOOST_TEST(open_image(path, as_mask)->info().bands == 1);
  BOOST_TEST(differences(*open_image(path, as_mask), whole, 0, grey) == 0);
  write("ImageJ=1.53t");
  BOOST_TEST(open_image(path)->info().bands == 1);
  BOOST_TEST(differences(*open_image(path), whole, 0, grey) == 0);
}

BOOST_AUTO_TEST_CASE(a_fourth_channel_is_not_taken_for_alpha) {
  const auto bands = [&](int bits) {
    write_form(path, {.bits = bits, .samples = 4, .more_tags = [](TIFF* tiff) {
                        const std::uint16_t alpha = EXTRASAMPLE_UNASSALPHA;
                        TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_RGB);
                        TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &alpha);
                      }});
    return open_image(path)->info().bands;
  };
  BOOST_TEST(bands(8) == 4);
  BOOST_TEST(bands(1) == 3);
}

BOOST_AUTO_TEST_CASE(nodata_voids_a_pixel_in_all_bands_or_none) {
  const auto write = [&](int samples) {
    write_form(path, {.bits = 2, .samples = samples, .more_tags = [](TIFF* tiff) {
                        static std::string name = "GDALNoData";
                        const TIFFFieldInfo field{42113, -1, -1, TIFF_ASCII, FIELD_CUSTOM, 1, 0, name.data()};
                        TIFFMergeFieldInfo(tiff, &field, 1);
                        TIFFSetField(tiff, 42113, "3");
                      }});
  };
  const auto first = [](int x, int y) { return static_cast<float>(pattern(x, y, 0, 2)); };
  const auto by_band = [&](int x, int y) { return first(x, y) == 3 ? NAN : first(x, y); };
  write(3);
  BOOST_TEST(differences(*open_image(path), whole, 0, [&](int x, int y) {
               return pattern(x, y, 1, 2) == 3 && pattern(x, y, 2, 2) == 3 ? by_band(x, y) : first(x, y);
             }) == 0);
  OpenOptions options;
  options.use = ImageUse::statistics;
  BOOST_TEST(differences(*open_image(path, options), whole, 0, by_band) == 0);
  write(1);
  options.use = ImageUse::search;
  const std::string note = open_image(path, options)->info().notes.at(0);
  BOOST_TEST(std::abs(std::stod(note) - 25) < 1);
  BOOST_TEST(note.ends_with("because of the file's nodata value 3"), note);
}

BOOST_AUTO_TEST_CASE(side_files_give_the_place) {
  write_form(path, {});
  test::write_file(scratch / "image.TFW", "0,5\r\n0\r\n0\r\n-0,5\r\n500000,25\r\n3999999,75\r\n");
  test::write_file(scratch / "image.prj",
                   R"(PROJCS["UTM",GEOGCS["WGS 84",AUTHORITY["EPSG","4326"]],)"
                   R"(UNIT["metre",1,AUTHORITY["EPSG","9001"]],AUTHORITY["EPSG","32633"]])");
  const ImageInfo info = open_image(path)->info();
  BOOST_TEST(info.georeference.value().to_map(2, 2) == (std::array{500001.25, 3999998.75}));
  BOOST_TEST(info.georeference->epsg == 32633);
  BOOST_TEST(info.pixel_size.value().unit == "m");
  test::write_file(scratch / "image.TFW", "0.5\n0\n");
  BOOST_TEST(open_image(path)->info().notes.at(0).starts_with("its world file"));
  test::write_file(path + ".aux.xml",
                   "<PAMDataset><GeoTransform>10, 2, 0, 20, 0, -2</GeoTransform></PAMDataset>");
  BOOST_TEST(open_image(path)->info().georeference.value().to_map(0, 0) == (std::array{11.0, 19.0}));
}

BOOST_AUTO_TEST_CASE(degrees_are_those_of_the_files_own_globe) {
  ImageInfo mars;
  mars.pixel_size = PixelSize{0.001, "degree"};
  mars.georeference.emplace().transform = {10, 0.001, 0, 0, 0, -0.001};
  mars.georeference->keys = {{1, 1, 0, 1, 2057, 34736, 1, 0}, {3396190}, ""};
  BOOST_TEST(std::abs(central_scale(mars).value().size - 59.275) < 0.001);
}

BOOST_AUTO_TEST_CASE(further_pages_are_mentioned_and_can_be_chosen) {
  write_form(path, {.bits = 4});
  write_form(path, {.mode = "a"});
  BOOST_TEST(open_image(path)->info().notes.at(0).starts_with("plane 1 of 2"));
  OpenOptions options;
  options.plane = 2;
  BOOST_TEST(differences(*open_image(path, options), whole, 0, grey) == 0);
  options.plane = 3;
  BOOST_CHECK_THROW((void)open_image(path, options), OptionError);
}

BOOST_AUTO_TEST_CASE(png_and_jpeg_are_read) {
  detail::Picture picture(width, height);
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x)
      picture(x, y) = {static_cast<std::uint8_t>(3 * x), static_cast<std::uint8_t>(4 * y), 90};
  const std::string png = detail::encode_png(picture), jpeg = detail::encode_jpeg(picture, 100);
  test::write_file(path, png);
  BOOST_TEST(
      differences(*open_image(path), whole, 1, [](int, int y) { return 4.0F * static_cast<float>(y); }) == 0);

  using namespace std::string_literals;
  const std::string turned_right =
      "\xFF\xE1\0\036Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0"s;
  test::write_file(path, jpeg.substr(0, 2) + turned_right + jpeg.substr(2));
  const Raster red = detail::read_channel(*open_image(path), {0, 0, height, width}, {1});
  BOOST_TEST(std::abs(red(10, 70) - 210) <= 2);

  for (const std::string& bytes : {png, jpeg}) {
    test::write_file(path, bytes.substr(0, bytes.size() - 60));
    CHECK_REFUSED("cannot be decoded");
  }
}

BOOST_AUTO_TEST_CASE(written_files_keep_their_values_and_scale) {
  Raster raster(300, 270);
  for (int y = 0; y < 270; ++y)
    for (int x = 0; x < 300; ++x) raster(x, y) = 2 * grey(x, y) - 100.25F;
  write_tiff(path, raster.view(), SampleType::uint8);
  OpenOptions options;
  options.pixel_size = {0.325, "um"};
  write_tiff(scratch / "copy.tif", *open_image(path, options), SampleType::int16, Compression::none);
  const auto copy = open_image(scratch / "copy.tif");
  BOOST_TEST(differences(*copy, {0, 0, 300, 270}, 0,
                         [](int x, int y) { return std::clamp(2 * grey(x, y) - 100, 0.0F, 255.0F); }) == 0);
  BOOST_TEST(std::abs(copy->info().pixel_size.value().size - 0.325) < 1e-6);
}

BOOST_AUTO_TEST_CASE(bad_files_are_refused_with_their_cause) {
  CHECK_REFUSED("cannot be opened");
  test::write_file(path, "");
  CHECK_REFUSED("is empty");
  test::write_file(path, "x,y\n");
  CHECK_REFUSED("not a TIFF");

  write_form(path, {.compression = COMPRESSION_ADOBE_DEFLATE});
  const std::string good = test::read_file(path);
  test::write_file(path, good.substr(0, good.size() / 2));
  CHECK_REFUSED("cut short");
  test::write_file(path, std::string(good).replace(12, 20, 20, '\xFF'));
  CHECK_REFUSED("tile 0 (x 0 to 15, y 0 to 15) cannot be decoded");
  test::write_file(path, good);
  set_tags({{TIFFTAG_IMAGEWIDTH, 200'000}, {TIFFTAG_IMAGELENGTH, 200'000}});
  CHECK_REFUSED("are promised");

  write_form(path, {.compression = COMPRESSION_ADOBE_DEFLATE, .rows_per_strip = height});
  set_tags({{TIFFTAG_IMAGEWIDTH, 200'000}, {TIFFTAG_IMAGELENGTH, 200'000}, {TIFFTAG_ROWSPERSTRIP, 200'000}});
  CHECK_REFUSED("strip 0 (x 0 to 199999, y 0 to 199999) has only");
  set_tags({{TIFFTAG_IMAGEWIDTH, 2'000'000'000}});
  CHECK_REFUSED("past the limit");
  write_form(path, {.rows_per_strip = height});
  set_tags({{TIFFTAG_IMAGEWIDTH, 5000}});
  CHECK_REFUSED("past the end");
}

BOOST_AUTO_TEST_CASE(only_a_caption_is_a_data_bar) {
  constexpr int top = 440;
  const auto found = [](const std::function<float(int, int)>& below, bool from_microscope = false) {
    Raster raster(640, 480);
    for (int y = 0; y < 480; ++y)
      for (int x = 0; x < 640; ++x) raster(x, y) = y < top ? 1 + grey(x, y) / 2 : below(x, y);
    return detail::find_data_bar(raster.view(), from_microscope);
  };
  const auto letter = [](int x, int y) { return y >= 455 && y < 470 && x % 9 < 2; };
  BOOST_TEST(found([&](int x, int y) { return letter(x, y) ? 255 : 0; }) == 480 - top);
  BOOST_TEST(found([&](int x, int y) { return letter(x, y) ? 0 : 255; }) == 480 - top);
  BOOST_TEST(found([&](int x, int y) { return letter(x, y) ? 255 : grey(x, y) / 2; }) == 480 - 455);
  BOOST_TEST(found([&](int x, int y) { return x > 560 && letter(x, y) ? 255 : 0; }) == 480 - top);
  BOOST_TEST(found([](int, int) { return 0; }) == 0);
  BOOST_TEST(found([](int, int) { return 0; }, true) == 480 - top);
  BOOST_TEST(found([](int x, int y) { return std::hypot(x % 16 - 8, y % 16 - 8) < 5 ? 255 : 0; }) == 0);
}

BOOST_AUTO_TEST_SUITE_END()
