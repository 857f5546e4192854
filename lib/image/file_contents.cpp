#include "image/file_contents.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "germgrain/error.hpp"
#include "image/limits.hpp"

namespace germgrain::detail {

void describe_first_page(FileContents& contents, const InputFile& file, std::string format,
                         const ChunkGrid& stored) {
  ImageInfo& info = contents.info;
  info.name = file.name();
  info.width = stored.width;
  info.height = stored.height;
  info.storage.format = std::move(format);
  info.storage.sample_type = stored.format.name();
  info.storage.samples = stored.planes * stored.interleaved;
  info.storage.page_bands = static_cast<int>(contents.bands.size());
}

FileContents single_page(const InputFile& file, std::string format, Page page, int plane) {
  FileContents contents;
  for (int sample = 0; sample < page.grid().interleaved; ++sample) contents.bands.push_back({0, sample, {}});
  describe_first_page(contents, file, std::move(format), page.grid());
  choose_plane(contents.info, plane);
  contents.pages.push_back(std::move(page));
  return contents;
}

FileContents supplied_plane(const ImageStack& stack, const OpenOptions& options) {
  FileContents contents;
  contents.supplied = stack.open(options.plane, options.cache_bytes);
  ImageInfo& info = contents.info = contents.supplied->info();
  check_image_size(info.name, std::max(0, info.width), std::max(0, info.height), std::max(0, info.bands));
  info.storage.planes = stack.planes();
  choose_plane(info, options.plane);
  for (int band = 0; band < info.bands; ++band) contents.bands.push_back({0, band, {}});
  if (info.data_bar_rows > 0) contents.data_bar_rows = info.data_bar_rows;
  return contents;
}

void add_palette_bands(FileContents& contents, std::size_t page,
                       const std::array<std::vector<float>, 3>& palette) {
  const bool grey = palette[0] == palette[1] && palette[0] == palette[2];
  // ImageJ's masks have these greys. As white at zero they read the same, and their numbers can be restored.
  bool inverted = grey && page == 0 && palette[0].size() == 256;
  for (std::size_t i = 0; inverted && i < 256; ++i) inverted = palette[0][i] == static_cast<float>(255 - i);
  if (inverted) {
    contents.white = 255;
    contents.bands.push_back({page, 0, {}});
    return;
  }
  for (std::size_t colour = 0; colour < (grey ? 1 : 3); ++colour)
    contents.bands.push_back({page, 0, palette[colour]});
}

void use_stored_numbers(FileContents& contents) {
  contents.white.reset();
  const auto same_sample = [](const FileContents::Band& a, const FileContents::Band& b) {
    return a.page == b.page && a.sample == b.sample;
  };
  std::vector<FileContents::Band>& bands = contents.bands;
  bands.erase(std::unique(bands.begin(), bands.end(), same_sample), bands.end());
  for (FileContents::Band& band : bands) band.palette.clear();
  contents.info.storage.page_bands =
      static_cast<int>(std::ranges::count(bands, 0U, &FileContents::Band::page));
}

void choose_plane(ImageInfo& info, int plane) {
  const int planes = info.storage.planes;
  if (plane < 1 || plane > planes)
    throw OptionError(fmt::format("{}: there is no plane {}; choose from 1 to {}", info.name, plane, planes));
  info.storage.plane = plane;
}

}  // namespace germgrain::detail
