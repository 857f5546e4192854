#include "image/jpeg2000.hpp"

#include <fmt/core.h>
#include <openjpeg.h>

#include <array>
#include <cmath>
#include <cstring>

namespace germgrain::detail {
namespace {

/// What OpenJPEG's callbacks work on.
struct CodeStream {
  static CodeStream& of(void* self) { return *static_cast<CodeStream*>(self); }

  static OPJ_SIZE_T read(void* out, OPJ_SIZE_T count, void* self) {
    CodeStream& stream = of(self);
    if (stream.position >= stream.bytes.size()) return static_cast<OPJ_SIZE_T>(-1);
    count = std::min(count, stream.bytes.size() - stream.position);
    std::memcpy(out, &stream.bytes[stream.position], count);
    stream.position += count;
    return count;
  }
  static OPJ_OFF_T skip(OPJ_OFF_T count, void* self) {
    of(self).position += count;
    return count;
  }
  static OPJ_BOOL seek(OPJ_OFF_T place, void* self) {
    of(self).position = place;
    return of(self).position <= of(self).bytes.size() ? OPJ_TRUE : OPJ_FALSE;
  }
  static void complain(const char* message, void* self) {
    if (of(self).fault.empty()) of(self).fault.assign(message, std::strcspn(message, "\n"));
  }

  std::span<const std::byte> bytes;
  std::size_t position = 0;
  std::string fault = {};
};

bool fits(const opj_image_t& image, const ChunkGrid& grid, const Window& visible) {
  const auto within = [](OPJ_UINT32 side, std::size_t least, std::size_t most) {
    return side >= least && side <= most;
  };
  return image.x0 == 0 && image.y0 == 0 && within(image.x1, visible.width, grid.chunk_width) &&
         within(image.y1, visible.height, grid.chunk_height) &&
         within(image.numcomps, grid.interleaved, grid.interleaved) &&
         std::all_of(image.comps, image.comps + image.numcomps,
                     [&](const opj_image_comp_t& band) { return within(band.prec, 1, grid.format.bits); });
}

/// As JPEG's files define it, with the full range.
void ycbcr_to_rgb(std::span<OPJ_INT32> pixel, const opj_image_comp_t& chroma) {
  const auto levels = static_cast<float>(std::uint64_t{1} << chroma.prec),
             zero = chroma.sgnd != 0 ? 0 : levels / 2;
  const auto luma = static_cast<float>(pixel[0]), blue = static_cast<float>(pixel[1]) - zero,
             red = static_cast<float>(pixel[2]) - zero;
  const std::array colour{luma + 1.402F * red, luma - 0.344136F * blue - 0.714136F * red,
                          luma + 1.772F * blue};
  for (std::size_t i = 0; i < 3; ++i)
    pixel[i] = static_cast<OPJ_INT32>(std::lrint(std::clamp(colour[i], 0.0F, levels - 1)));
}

/// A band with fewer samples, as chroma often has, repeats them.
template <class Sample>
void copy_bands(const opj_image_t& image, const ChunkGrid& grid, const Window& visible, bool ycbcr,
                std::span<std::byte> out) {
  const std::size_t bands = image.numcomps, width = visible.width;
  std::vector<OPJ_INT32> row(width * bands);
  std::vector<Sample> samples(row.size());
  for (std::size_t y = 0; y < static_cast<std::size_t>(visible.height); ++y) {
    for (std::size_t band = 0; band < bands; ++band) {
      const opj_image_comp_t& stored = image.comps[band];
      const OPJ_INT32* const values = stored.data + y / stored.dy * stored.w;
      for (OPJ_UINT32 x = 0; x < width; ++x) row[x * bands + band] = values[x / stored.dx];
    }
    for (std::size_t x = 0; ycbcr && x < width; ++x)
      ycbcr_to_rgb(std::span(row).subspan(x * bands), image.comps[1]);
    std::ranges::copy(row, samples.begin());
    std::memcpy(&out[y * grid.row_bytes()], samples.data(), samples.size() * sizeof(Sample));
  }
}

}  // namespace

std::string decode_jpeg2000(std::span<const std::byte> stored, const ChunkGrid& grid, const Window& visible,
                            bool ycbcr, std::span<std::byte> out) {
  CodeStream source{stored};
  const bool bare = !stored.empty() && stored[0] == std::byte{0xFF};
  const std::unique_ptr<opj_codec_t, decltype(&opj_destroy_codec)> codec(
      opj_create_decompress(bare ? OPJ_CODEC_J2K : OPJ_CODEC_JP2), opj_destroy_codec);
  const std::unique_ptr<opj_stream_t, decltype(&opj_stream_destroy)> stream(
      opj_stream_create(std::size_t{1} << 16, OPJ_TRUE), opj_stream_destroy);
  if (!codec || !stream) throw std::bad_alloc();
  opj_stream_set_user_data(stream.get(), &source, nullptr);
  opj_stream_set_user_data_length(stream.get(), stored.size());
  opj_stream_set_read_function(stream.get(), CodeStream::read);
  opj_stream_set_skip_function(stream.get(), CodeStream::skip);
  opj_stream_set_seek_function(stream.get(), CodeStream::seek);
  opj_set_error_handler(codec.get(), CodeStream::complain, &source);
  opj_dparameters_t parameters;
  opj_set_default_decoder_parameters(&parameters);
  opj_image_t* header = nullptr;
  const bool opened = opj_setup_decoder(codec.get(), &parameters) != 0 &&
                      opj_read_header(stream.get(), codec.get(), &header) != 0;
  const std::unique_ptr<opj_image_t, decltype(&opj_image_destroy)> image(header, opj_image_destroy);
  if (opened && !fits(*image, grid, visible))
    return fmt::format("JPEG 2000 of {} x {} pixels and {} band(s), which does not fit the page's tags",
                       image->x1, image->y1, image->numcomps);
  const auto is_empty = [](const opj_image_comp_t& band) { return band.data == nullptr; };
  if (!opened || opj_decode(codec.get(), stream.get(), image.get()) == 0 || !source.fault.empty() ||
      !fits(*image, grid, visible) || std::any_of(image->comps, image->comps + image->numcomps, is_empty))
    return "JPEG 2000: " + (source.fault.empty() ? "no valid stream" : source.fault);
  ycbcr = image->numcomps == 3 && (ycbcr || (!bare && image->color_space == OPJ_CLRSPC_SYCC));
  (grid.format.bits == 8    ? copy_bands<std::uint8_t>
   : grid.format.bits == 16 ? copy_bands<std::uint16_t>
                            : copy_bands<std::uint32_t>)(*image, grid, visible, ycbcr, out);
  return {};
}

}  // namespace germgrain::detail
