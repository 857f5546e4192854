#pragma once

#include <string>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// The very number that reading back `append_fixed` gives. `decimals` is from 0 to 18.
[[nodiscard]] double round_to(double value, int decimals);

/// With a point whatever the locale, and never as "-0".
void append_fixed(std::string& out, double value, int decimals);

/// The decimals that show a thousandth of `step`, such as a pixel's size in some unit.
[[nodiscard]] int decimals_for(double step);
[[nodiscard]] int map_decimals(const Georeference& place);

}  // namespace germgrain::detail
