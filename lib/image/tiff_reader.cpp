#include <cmath>
#include <cstdlib>

#include "image/file_contents.hpp"
#include "image/limits.hpp"
#include "image/tiff_page.hpp"

namespace germgrain::detail {
namespace {

std::array<std::vector<float>, 3> read_palette(const TiffHandle& tiff, int bits) {
  std::array<const std::uint16_t*, 3> stored{};
  std::array<std::vector<float>, 3> palette;
  if (bits > 16 || TIFFGetField(tiff.get(), TIFFTAG_COLORMAP, &stored[0], &stored[1], &stored[2]) == 0)
    return palette;
  const std::size_t size = std::size_t{1} << bits;
  // Some old programs fill the 16-bit entries with 8-bit values.
  const bool wide = std::ranges::any_of(
      stored, [size](const std::uint16_t* colour) { return *std::max_element(colour, colour + size) > 255; });
  for (std::size_t colour = 0; colour < 3; ++colour)
    for (std::size_t i = 0; i < size; ++i)
      palette[colour].push_back(static_cast<float>(stored[colour][i] >> (wide ? 8 : 0)));
  return palette;
}

/// Adds the current directory's samples as bands, or as masks if they are alpha.
void add_page(FileContents& contents, TiffHandle& tiff, const std::shared_ptr<const InputFile>& file,
              std::size_t cache_bytes) {
  const std::size_t page = contents.pages.size();
  contents.pages.push_back(open_tiff_page(tiff, file, cache_bytes));
  const ChunkGrid& grid = contents.pages.back().grid();
  const int samples = converted_to_rgb(tiff) ? 3 : grid.planes * grid.interleaved;
  const auto photometric = tiff.number<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  if (photometric == PHOTOMETRIC_MINISWHITE)
    contents.white =
        grid.format.kind == SampleFormat::Kind::unsigned_integer ? std::ldexp(1.0F, grid.format.bits) - 1 : 0;
  std::uint16_t extra_count = 0;
  const std::uint16_t* extras = nullptr;
  if (!converted_to_rgb(tiff)) TIFFGetField(tiff.get(), TIFFTAG_EXTRASAMPLES, &extra_count, &extras);
  for (int sample = 0; sample < samples; ++sample) {
    const int extra = sample - (samples - extra_count);
    if (sample == 0 && photometric == PHOTOMETRIC_PALETTE)
      add_palette_bands(contents, page, read_palette(tiff, grid.format.bits));
    else if (sample > 0 && extra >= 0 && extras[extra] != EXTRASAMPLE_UNSPECIFIED)
      contents.masks.push_back({page, sample, {}});
    else
      contents.bands.push_back({page, sample, {}});
  }
}

}  // namespace

FileContents read_tiff(const std::shared_ptr<const InputFile>& file, const OpenOptions& options) {
  TiffHandle tiff(*file);
  FileContents contents;
  add_page(contents, tiff, file, options.cache_bytes);
  contents.info.name = file->name();
  contents.info.width = contents.pages[0].grid().width;
  contents.info.height = contents.pages[0].grid().height;
  contents.orientation = tiff.number<std::uint16_t>(TIFFTAG_ORIENTATION, 1);
  if (const std::string text = tiff.text(tiff_tag::gdal_nodata); !text.empty())
    contents.nodata = static_cast<float>(std::strtod(text.c_str(), nullptr));
  return contents;
}

}  // namespace germgrain::detail
