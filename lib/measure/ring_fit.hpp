#pragma once

#include <optional>
#include <span>
#include <vector>

#include "germgrain/shapes.hpp"

// From the blurred and noisy points of a closed edge back to the edge.
namespace germgrain::detail {

/// The cosine and the sine of `count` even turns, for a multiple of 8 up to 128.
[[nodiscard]] const std::vector<Point>& unit_ring(int count);

/// A Wiener filter for offsets at even turns around a ring: it drops the harmonics that are noise, and gives
/// the others what a blur of this deviation took from them.
void restore_ring(std::span<double> offsets, double blur, double radius);

/// The corners of a convex polygon, if the edge, anticlockwise where y points up, is one. Blur rounds
/// corners, but leaves sides in their place.
[[nodiscard]] std::optional<std::vector<Point>> fit_facets(std::span<const Point> edge, double blur);

}  // namespace germgrain::detail
