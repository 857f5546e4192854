#include "measure/cut_objects.hpp"

#include <algorithm>

#include "image/channel.hpp"
#include "measure/objects.hpp"

namespace germgrain::detail {

bool has_invalid_pixels(const Image& image, const Channel& channel, const Window& window) {
  constexpr int stripe = 64;  // little beside a solver's memory
  for (int top = 0; top < window.height; top += stripe) {
    const Raster pixels = read_channel(
        image, {window.x, window.y + top, window.width, std::min(stripe, window.height - top)}, channel);
    if (std::ranges::any_of(pixels.values(), [](float value) { return std::isnan(value); })) return true;
  }
  return false;
}

bool cut_by_invalid_pixels(const Image& image, const Channel& channel, const Object& object) {
  constexpr double beside = 1;  // a shape that is fitted to the visible part ends where that does
  const double a = object.length / 2 + beside, b = object.width / 2 + beside;
  const Window window = widened({static_cast<int>(object.x), static_cast<int>(object.y), 1, 1},
                                static_cast<int>(std::hypot(a, b)) + 1, image.info());
  if (window.width <= 0 || window.height <= 0) return false;
  const Raster pixels = read_channel(image, window, channel);
  const double angle = object.angle * std::numbers::pi / 180, cos = std::cos(angle), sin = std::sin(angle);
  for (int y = 0; y < window.height; ++y)
    for (int x = 0; x < window.width; ++x) {
      if (!std::isnan(pixels(x, y))) continue;
      const double dx = window.x + x - object.x, dy = window.y + y - object.y;
      const double along = std::abs(dx * cos - dy * sin) / a, across = std::abs(dx * sin + dy * cos) / b;
      if ((object.shape == ObjectShape::rectangle ? std::max(along, across) : std::hypot(along, across)) <= 1)
        return true;
    }
  return false;
}

}  // namespace germgrain::detail
