#pragma once

#include <span>

#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"

// Of one closed ring that does not cross itself, in either direction.
namespace germgrain::detail {

[[nodiscard]] double ring_area(std::span<const Point> ring);
[[nodiscard]] double ring_perimeter(std::span<const Point> ring);
/// The least and the greatest distance between two parallel lines that touch it.
[[nodiscard]] Range feret_diameters(std::span<const Point> ring);

}  // namespace germgrain::detail
