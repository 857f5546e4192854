#pragma once

#include <optional>
#include <string_view>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// In lower case, without the blanks around it.
[[nodiscard]] std::string keyword(std::string_view text);

struct LengthUnit {
  std::string_view name;  ///< In plain letters: "um" for every way to write micrometres.
  double metres = 0;
};

[[nodiscard]] std::optional<LengthUnit> find_length_unit(std::string_view spelling);

/// Reads a finite number, after any blanks, and leaves `text` at what follows it.
[[nodiscard]] std::optional<double> take_number(std::string_view& text);

/// The size of the pixel at (x, y) in a unit of length, if that is known. Degrees become metres on the
/// ground.
[[nodiscard]] std::optional<PixelSize> physical_pixel(const ImageInfo& image, double x, double y);

}  // namespace germgrain::detail
