#pragma once

#include <optional>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// For a file that stores white as zero: the stored numbers are this less the values that the image gives.
[[nodiscard]] std::optional<float> white_level(const Image& image);

/// Turns values that the image gave into the numbers that its file stores. Masks and labels mean those:
/// tifffile and ImageJ save them with white as zero.
inline void restore_stored(const Image& image, std::span<float> values) {
  if (const std::optional<float> white = white_level(image))
    for (float& value : values) value = *white - value;
}

}  // namespace germgrain::detail
