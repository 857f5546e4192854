#pragma once

#include <optional>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// For a file that stores white as zero: the stored numbers are this less the values that the image gives.
[[nodiscard]] std::optional<float> white_level(const Image& image);

}  // namespace germgrain::detail
