#pragma once

#include <optional>
#include <string>

#include "stats/boolean/outline_cover.hpp"

namespace germgrain::detail {

/// A smaller disc shows no arc in pixels.
inline constexpr double least_mask_radius = 3;

/// The exposed discs of a mask, with the radius and the tolerance that they were found with.
struct OutlineFit {
  Range radius;
  double tolerance = 0;
  OutlineCover cover;
};

/// One radius may change by about a pixel, to the one that the mask was drawn with. Throws InputError for a
/// mask of discs of another radius, and NoUnionError for any other that is no union of such discs.
[[nodiscard]] OutlineFit fit_outline(const Mask& mask, const Range& radius, std::optional<double> tolerance,
                                     const Reporter& report);

/// The start of the messages about such a mask.
[[nodiscard]] std::string no_union_of(const Range& radius);

}  // namespace germgrain::detail
