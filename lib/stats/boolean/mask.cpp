#include "stats/boolean/mask.hpp"

#include <fmt/core.h>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "image/white_level.hpp"

namespace germgrain::detail {

Mask::Mask(const Image& image, const BooleanOptions& options, const Reporter& report)
    : width_(image.info().width),
      height_(image.info().height),
      rim_(window(), std::max(8.0, options.radius.max / 2)),
      shore_(rim_) {
  classify(image, options, report);
  find_outline(image.info().name);
}

void Mask::classify(const Image& image, const BooleanOptions& options, const Reporter& report) {
  constexpr int strip_rows = 256;
  const std::string& name = image.info().name;
  pixels_.resize(index(0, height_));
  const double threshold = options.threshold.value_or(0);
  // tifffile and ImageJ save masks with white as zero, and still mean the stored ones as the foreground.
  const std::optional<float> white = options.threshold ? std::nullopt : white_level(image);
  float level = 0;  // the one value besides zero that a binary image may hold
  std::size_t grains = 0, valid = 0;
  for (int y = 0; y < height_; y += strip_rows) {
    report("reading", static_cast<double>(y) / height_);
    const Raster strip = read_channel(image, {0, y, width_, std::min(strip_rows, height_ - y)}, {});
    Pixel* pixel = &pixels_[index(0, y)];
    for (const float shown : strip.values()) {
      const float value = white ? *white - shown : shown;
      if (std::isnan(value)) {
        *pixel++ = Pixel::unknown;
        continue;
      }
      if (value != 0 && value != level && !options.threshold) {
        if (level != 0 || value < 0)
          throw InputError(fmt::format(
              "{}: this is a grey image and no mask, with values such as {} and {}; give --threshold", name,
              level, value));
        level = value;
      }
      const bool grain = (value > threshold) != options.invert;
      *pixel++ = grain ? Pixel::grain : Pixel::vacant;
      grains += grain ? 1 : 0;
      ++valid;
    }
  }
  if (valid == 0) throw InputError(fmt::format("{}: no pixel is valid; check its no-data value", name));
  covered_share_ = static_cast<double>(grains) / static_cast<double>(valid);
}

void Mask::find_outline(const std::string& name) {
  constexpr std::size_t most_outline = std::size_t{1} << 24;
  std::size_t count = 0;
  for (int y = 0; y < height_; ++y) {
    const Pixel* row = &pixels_[index(0, y)];
    const Pixel* above = y > 0 ? row - width_ : row;
    const Pixel* below = y + 1 < height_ ? row + width_ : row;
    for (int x = 0; x < width_; ++x) {
      const Pixel left = row[std::max(x - 1, 0)], right = row[std::min(x + 1, width_ - 1)], own = row[x];
      if (left == own && right == own && above[x] == own && below[x] == own) continue;
      if (own == Pixel::vacant)
        shore_.insert({1.0 * x, 1.0 * y});
      else if (own == Pixel::grain && std::min({left, right, above[x], below[x]}) == Pixel::vacant)
        rim_.insert({1.0 * x, 1.0 * y});
      ++count;
    }
    if (count > most_outline)
      throw InputError(fmt::format(
          "{}: over {} pixels lie on the outline; remove the noise, or crop the mask", name, most_outline));
  }
}

// Unless it is the nearest pixel of all, the nearest vacant pixel has a nearer neighbour of another kind.
std::optional<Point> Mask::nearest_vacant(const Point& point, double limit) const {
  const Point inside = nearest_in({0, 0, width_ - 1.0, height_ - 1.0}, point);
  const Point pixel{std::floor(inside.x + 0.5), std::floor(inside.y + 0.5)};
  if (at(static_cast<int>(pixel.x), static_cast<int>(pixel.y)) == Pixel::vacant)
    return squared_distance(pixel, point) < limit * limit ? std::optional(pixel) : std::nullopt;
  double least = limit * limit;
  const Point* nearest = nullptr;
  shore_.for_each_near(point, limit, [&](const Member<Point>& member) {
    const double squared = squared_distance(member.shape, point);
    if (squared >= least) return;
    least = squared;
    nearest = &member.shape;
  });
  return nearest != nullptr ? std::optional(*nearest) : std::nullopt;
}

}  // namespace germgrain::detail
