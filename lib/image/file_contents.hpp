#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "germgrain/image.hpp"
#include "image/page.hpp"
#include "support/files.hpp"

namespace germgrain::detail {

/// What a format's reader finds in a file. `open_image` gives it its meaning.
struct FileContents {
  struct Band {
    std::size_t page = 0;
    int sample = 0;
    std::vector<float> palette;  ///< The value of each stored number; empty if it stands for itself.
  };

  ImageInfo info;  ///< As stored, before `orientation` is applied.
  std::vector<Page> pages;
  std::vector<Band> bands;
  std::vector<Band> masks;  ///< Alpha and the like: a pixel is invalid where any of them is 0.
  std::optional<float> nodata;
  std::optional<float> white;  ///< For min-is-white: a value is this less the stored number.
  int orientation = 1;         ///< As TIFF and Exif number it.
  bool electron_microscope = false;
  std::optional<int> data_bar_rows;       ///< If the tags tell.
  std::unique_ptr<const Image> supplied;  ///< A caller's pixels, in place of `pages`.

  /// The stored numbers.
  void read(const Band& band, const Window& window, std::span<float> out) const {
    if (supplied) return supplied->read(window, band.sample, out);
    pages[band.page].read(window, band.sample, out);
  }
};

/// Call once the page's bands are added.
void describe_first_page(FileContents& contents, const InputFile& file, std::string format,
                         const ChunkGrid& stored);

/// A file of one page, with a band for each sample.
[[nodiscard]] FileContents single_page(const InputFile& file, std::string format, Page page, int plane);

/// A plane of a caller's stack.
[[nodiscard]] FileContents supplied_plane(const ImageStack& stack, const OpenOptions& options);

/// Adds the bands of an indexed page: red, green and blue, or one if all its colours are grey.
void add_palette_bands(FileContents& contents, std::size_t page,
                       const std::array<std::vector<float>, 3>& palette);

/// Drops what only says how to show the numbers: a palette, or that white is zero.
void use_stored_numbers(FileContents& contents);

/// Throws OptionError if the file has no such plane.
void choose_plane(ImageInfo& info, int plane);

[[nodiscard]] FileContents read_png(const std::shared_ptr<const InputFile>& file, const OpenOptions& options);
[[nodiscard]] FileContents read_jpeg(const std::shared_ptr<const InputFile>& file,
                                     const OpenOptions& options);

}  // namespace germgrain::detail
