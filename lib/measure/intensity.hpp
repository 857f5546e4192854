#pragma once

#include <span>
#include <vector>

#include "germgrain/detect.hpp"

namespace germgrain::detail {

[[nodiscard]] std::vector<TableColumn> intensity_columns(int bands);

/// How many pixels beyond an object's own its values may depend on.
[[nodiscard]] int ring_reach(const Object& object);

/// Appends the values of `intensity_columns` to each of `own`, which is a part of `all`. `all` holds every
/// object within their reach, in the table's order. A value that no valid pixel gives is NaN.
void measure_intensities(const Image& image, std::span<const Object> all, std::span<Object> own);

}  // namespace germgrain::detail
