#pragma once

#include <functional>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// Opens a slice, counted from 0, with a cache of so many bytes.
using OpenSlice = std::function<std::unique_ptr<Image>(int slice, std::size_t cache_bytes)>;

/// The greatest or the mean of each pixel's valid values. It is worked out at the first read, into a
/// temporary file. `info` is that of a slice.
[[nodiscard]] std::unique_ptr<Image> projected(ImageInfo info, int slices, OpenSlice open_slice,
                                               const OpenOptions& options);

}  // namespace germgrain::detail
