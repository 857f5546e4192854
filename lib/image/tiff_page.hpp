#pragma once

#include <memory>

#include "image/page.hpp"
#include "image/tiff_handle.hpp"

namespace germgrain::detail {

/// True if the current directory's colours (CMYK, Lab, YCbCr) reach its Page as 8-bit red, green and blue.
[[nodiscard]] bool converted_to_rgb(const TiffHandle& tiff);

/// The samples of the current directory as they are stored. Throws InputError past a limit, or if the
/// directory promises more than the file holds.
[[nodiscard]] ChunkGrid stored_grid(const TiffHandle& tiff, const InputFile& file);

/// ImageJ gives a huge stack one directory; `pages_after` then counts on from it.
[[nodiscard]] Page open_tiff_page(TiffHandle& tiff, const std::shared_ptr<const InputFile>& file,
                                  std::size_t cache_bytes, std::size_t pages_after = 0);

}  // namespace germgrain::detail
