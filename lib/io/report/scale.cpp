#include "io/report/scale.hpp"

#include <fmt/core.h>

#include <cmath>

#include "image/scale.hpp"
#include "io/report/page.hpp"

namespace germgrain::detail {

Scale::Scale(const ImageInfo& image) {
  const std::optional<PixelSize> pixel = physical_pixel(image, image.width / 2.0, image.height / 2.0);
  if (!pixel) return;
  size = pixel->size * std::sqrt(pixel->aspect);
  unit = pixel->unit == "um" ? "\u00b5m" : pixel->unit;
  physical = true;
}

std::string Scale::text(double pixels) const {
  return fmt::format("{}\u00a0{}", number_text(pixels * size, 3), unit);
}

std::string Scale::text(const Range& pixels) const {
  return pixels.min == pixels.max
             ? text(pixels.min)
             : fmt::format("{} to {}", number_text(pixels.min * size, 3), text(pixels.max));
}

std::string Scale::label(std::string_view name) const { return fmt::format("{} ({})", name, unit); }

}  // namespace germgrain::detail
