#include "image/picture.hpp"

#include <png.h>
#include <zlib.h>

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

std::string PngAnimation::encode_next(const Picture& picture) {
  using namespace std::string_literals;
  const auto number = [](std::size_t value) {
    std::string bytes;
    for (int shift = 24; shift >= 0; shift -= 8) bytes += static_cast<char>(value >> shift);
    return bytes;
  };
  const auto chunk = [&](const std::string& typed) {
    return number(typed.size() - 4) + typed +
           number(crc32_z(0, reinterpret_cast<const Bytef*>(typed.data()), typed.size()));
  };
  const std::string plain = encode_png(picture);
  constexpr std::size_t signature = 8, chunk_frame = 12;
  std::string head = plain.substr(0, signature), pixels;
  for (std::size_t at = signature, size = 0; at < plain.size(); at += size + chunk_frame) {
    size = 0;
    for (const unsigned char byte : plain.substr(at, 4)) size = size << 8 | byte;
    if (plain.compare(at + 4, 4, "IDAT") == 0) pixels.append(plain, at + 8, size);
    if (pixels.empty()) head.append(plain, at, size + chunk_frame);
  }
  std::string bytes = done_ == 0 ? head + chunk("acTL" + number(frames_) + number(0)) : "";
  const std::string at_origin_for_a_quarter_second = number(0) + number(0) + "\0\1\0\4\0\0"s;
  bytes += chunk("fcTL" + number(sequence_++) + number(picture.width) + number(picture.height) +
                 at_origin_for_a_quarter_second);
  bytes += chunk((done_ == 0 ? "IDAT" : "fdAT" + number(sequence_++)) + pixels);
  return ++done_ == frames_ ? bytes + chunk("IEND") : bytes;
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
