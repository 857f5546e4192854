#include <openjpeg.h>
#include <tiffio.h>

#include <boost/test/unit_test.hpp>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

/// A page of 40 x 20 pixels, in two lossless tiles of 32 x 32.
struct Slide {
  static constexpr int side = 32;

  /// Each band is flat, but for the first, which rises with x. The others have a sample every `step` columns.
  [[nodiscard]] std::string encode(const std::vector<int>& levels, int bits, int step) const {
    std::vector<opj_image_cmptparm_t> bands(levels.size());
    for (std::size_t i = 0; i < bands.size(); ++i) {
      bands[i].dx = i == 0 ? 1 : step;
      bands[i].dy = 1;
      bands[i].w = side / bands[i].dx;
      bands[i].h = side;
      bands[i].prec = bits;
    }
    opj_image_t* const image = opj_image_create(bands.size(), bands.data(), OPJ_CLRSPC_UNSPECIFIED);
    image->x1 = image->y1 = side;
    for (std::size_t band = 0; band < bands.size(); ++band)
      for (int i = 0; i < static_cast<int>(bands[band].w) * side; ++i)
        image->comps[band].data[i] = levels[band] + (band == 0 ? i % side : 0);
    opj_cparameters_t parameters;
    opj_set_default_encoder_parameters(&parameters);
    parameters.numresolution = 3;
    opj_codec_t* const codec = opj_create_compress(OPJ_CODEC_J2K);
    opj_stream_t* const stream = opj_stream_create_default_file_stream((scratch / "tile").c_str(), OPJ_FALSE);
    BOOST_TEST((opj_setup_encoder(codec, &parameters, image) && opj_start_compress(codec, image, stream) &&
                opj_encode(codec, stream) && opj_end_compress(codec, stream)));
    opj_stream_destroy(stream);
    opj_destroy_codec(codec);
    opj_image_destroy(image);
    return test::read_file(scratch / "tile");
  }

  void write(std::string tile, int code, int bands, int bits) const {
    TIFF* const tiff = TIFFOpen(path.c_str(), "w");
    for (const auto& [tag, value] :
         {std::pair(TIFFTAG_IMAGEWIDTH, 40),
          {TIFFTAG_IMAGELENGTH, 20},
          {TIFFTAG_TILEWIDTH, side},
          {TIFFTAG_TILELENGTH, side},
          {TIFFTAG_SAMPLESPERPIXEL, bands},
          {TIFFTAG_BITSPERSAMPLE, bits},
          {TIFFTAG_PHOTOMETRIC, bands == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK},
          {TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG},
          {TIFFTAG_COMPRESSION, code}})
      TIFFSetField(tiff, tag, value);
    for (const int index : {0, 1}) TIFFWriteRawTile(tiff, index, tile.data(), std::ssize(tile));
    TIFFClose(tiff);
  }

  /// The bands of the pixel (37, 19).
  [[nodiscard]] std::vector<float> pixel() const {
    const auto image = open_image(path);
    std::vector<float> values;
    for (int band = 1; band <= image->info().bands; ++band)
      values.push_back(detail::read_channel(*image, {37, 19, 1, 1}, {band})(0, 0));
    return values;
  }

  test::Scratch scratch;
  std::string path = scratch / "slide.svs";
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(jpeg2000, Slide)

BOOST_AUTO_TEST_CASE(tiles_hold_rgb_or_grey_or_ycbcr_with_half_the_chroma) {
  write(encode({100, 90, 200}, 8, 1), 33005, 3, 8);
  BOOST_TEST(pixel() == std::vector<float>({105, 90, 200}));
  write(encode({3000}, 12, 1), 34712, 1, 12);
  BOOST_TEST(pixel() == std::vector<float>{3005});
  write(encode({100, 90, 200}, 8, 2), 33003, 3, 8);
  BOOST_TEST(pixel() == std::vector<float>({206, 67, 38}));
}

BOOST_AUTO_TEST_CASE(a_damaged_tile_is_named) {
  const std::string whole = encode({100}, 8, 1);
  for (const std::string& tile :
       {whole.substr(0, whole.size() - 12), std::string(200, 'x'), encode({1, 2, 3}, 8, 1)}) {
    write(tile, 33005, 1, 8);
    BOOST_CHECK_EXCEPTION(static_cast<void>(pixel()), InputError, [](const InputError& error) {
      return std::string(error.what()).find("tile 1 (x 32 to 39, y 0 to 19) cannot be decoded (JPEG 2000") !=
             std::string::npos;
    });
  }
}

BOOST_AUTO_TEST_SUITE_END()
