#include "image/picture.hpp"

#include <png.h>

#include <cstdlib>
#include <memory>

#include "germgrain/error.hpp"
#include "image/jpeg_errors.hpp"

namespace germgrain::detail {

static_assert(sizeof(Colour) == 3);

std::string encode_png(const Picture& picture) {
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = picture.width;
  png.height = picture.height;
  png.format = PNG_FORMAT_RGB;
  png.flags = PNG_IMAGE_FLAG_FAST;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
  const auto bytes = std::make_unique_for_overwrite<char[]>(size);  // only the pages that are used count
  if (png_image_write_to_memory(&png, bytes.get(), &size, 0, picture.pixels.data(), 0, nullptr) == 0)
    throw OutputError(std::string("a picture cannot be encoded as PNG: ") + png.message);
  return {bytes.get(), size};
}

std::string encode_jpeg(const Picture& picture, int quality) {
  JpegErrors errors;
  jpeg_compress_struct jpeg{};
  jpeg.err = &errors;
  unsigned char* bytes = nullptr;
  unsigned long size = 0;
  const bool succeeded = errors.attempt([&] {
    jpeg_create_compress(&jpeg);
    jpeg_mem_dest(&jpeg, &bytes, &size);
    jpeg.image_width = picture.width;
    jpeg.image_height = picture.height;
    jpeg.input_components = 3;
    jpeg.in_color_space = JCS_RGB;
    jpeg_set_defaults(&jpeg);
    jpeg_set_quality(&jpeg, quality, TRUE);
    jpeg.comp_info[0].h_samp_factor = jpeg.comp_info[0].v_samp_factor = 1;  // thin outlines keep their colour
    jpeg_start_compress(&jpeg, TRUE);
    for (std::size_t y = 0; y < jpeg.image_height; ++y) {
      auto* row = reinterpret_cast<JSAMPLE*>(const_cast<Colour*>(&picture.pixels[y * picture.width]));
      jpeg_write_scanlines(&jpeg, &row, 1);
    }
    jpeg_finish_compress(&jpeg);
  });
  if (!succeeded && jpeg.dest != nullptr) jpeg.dest->term_destination(&jpeg);  // so that `bytes` is current
  jpeg_destroy_compress(&jpeg);
  const std::unique_ptr<unsigned char, decltype(&std::free)> owner(bytes, std::free);
  if (!succeeded) throw OutputError(std::string("a picture cannot be encoded as JPEG: ") + errors.cause());
  return {reinterpret_cast<const char*>(bytes), size};
}

}  // namespace germgrain::detail
