#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "germgrain/pattern.hpp"

namespace germgrain::detail {

/// Their places among the points, rising. Of equal points the first is no duplicate.
[[nodiscard]] std::vector<std::size_t> points_outside(const Pattern& pattern);
[[nodiscard]] std::vector<std::size_t> duplicate_points(const Pattern& pattern);

/// Throws InputError for points outside the window, duplicates, faulty radii or too few points. `lines` tells
/// where each point stands in its file, if that is known.
void check_pattern(const Pattern& pattern, const std::vector<int>& lines = {});

/// Throws OptionError if so much work for one core would keep all of them busy for more than an hour.
void check_duration(double seconds, std::string_view remedy);

}  // namespace germgrain::detail
