#pragma once

#include "germgrain/detect.hpp"

namespace germgrain::detail {

[[nodiscard]] bool has_invalid_pixels(const Image& image, const Channel& channel, const Window& window);

/// Whether an invalid pixel lies in the object or right beside it.
[[nodiscard]] bool cut_by_invalid_pixels(const Image& image, const Channel& channel, const Object& object);

}  // namespace germgrain::detail
