#pragma once

#include "germgrain/image.hpp"
#include "support/raster.hpp"

namespace germgrain::detail {

/// Throws OptionError if the image has no such band, or lacks the bands of the index.
void check_channel(const ImageInfo& info, const Channel& channel);

/// The channel in a window inside the image. Infinite values become invalid.
[[nodiscard]] Raster read_channel(const Image& image, const Window& window, const Channel& channel);

}  // namespace germgrain::detail
