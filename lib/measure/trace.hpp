#pragma once

#include <span>

#include "germgrain/detect.hpp"

namespace germgrain::detail {

/// The pixels that an object's outline depends on, and within which it stays. They may reach outside the
/// image.
[[nodiscard]] Window trace_window(const Object& object);

/// The outline of each of the `chosen` objects, as a polygon that is star-convex about its centre. `all`
/// holds every object that reaches their windows; an outline depends on nothing else. An automatic channel
/// stands for all the colours of a picture.
[[nodiscard]] std::vector<std::vector<Point>> trace_outlines(const Image& image, const Channel& channel,
                                                             std::span<const Object> all,
                                                             std::span<const std::size_t> chosen);

}  // namespace germgrain::detail
