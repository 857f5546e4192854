#include "stats/boolean/mask.hpp"

#include <fmt/core.h>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "image/white_level.hpp"

namespace germgrain::detail {

MaskPixels::MaskPixels(const Image& image, const BooleanOptions& options, const Reporter& report)
    : name_(image.info().name), width_(image.info().width), height_(image.info().height) {
  constexpr int strip_rows = 256;
  constexpr std::size_t most_pixels = std::size_t{1} << 29;
  const std::size_t count = Window{0, 0, width_, height_}.pixels();
  if (count > most_pixels)
    throw InputError(fmt::format("{}: {} x {} is over the limit of {} pixels for a mask; crop it", name_,
                                 width_, height_, most_pixels));
  if (options.threshold && !std::isfinite(*options.threshold))
    throw OptionError("the threshold is not a finite number; give a grey level");
  pixels_ = std::make_shared<std::vector<Pixel>>(count);
  Pixel* pixel = pixels_->data();
  const double threshold = options.threshold.value_or(0);
  // tifffile and ImageJ save masks with white as zero, and still mean the stored ones as the foreground.
  const std::optional<float> white = options.threshold ? std::nullopt : white_level(image);
  float level = 0;  // the one value besides zero that a binary image may hold
  std::size_t grains = 0, valid = 0;
  for (int y = 0; y < height_; y += strip_rows) {
    report("reading", static_cast<double>(y) / height_);
    const Raster strip = read_channel(image, {0, y, width_, std::min(strip_rows, height_ - y)}, {});
    for (const float shown : strip.values()) {
      const float value = white ? *white - shown : shown;
      if (std::isnan(value)) {
        *pixel++ = Pixel::unknown;
        continue;
      }
      if (value != 0 && value != level && !options.threshold) {
        if (level != 0 || value < 0)
          throw InputError(fmt::format(
              "{}: this is a grey image and no mask, with values such as {} and {}; give --threshold", name_,
              level, value));
        level = value;
      }
      const bool grain = (value > threshold) != options.invert;
      *pixel++ = grain ? Pixel::grain : Pixel::vacant;
      grains += grain ? 1 : 0;
      ++valid;
    }
  }
  if (valid == 0) throw InputError(fmt::format("{}: no pixel is valid; check its no-data value", name_));
  covered_share_ = static_cast<double>(grains) / static_cast<double>(valid);
}

Mask::Mask(const MaskPixels& pixels, const Range& radius)
    : MaskPixels(pixels), rim_(window(), std::max(8.0, radius.max / 2)), shore_(rim_) {
  constexpr std::size_t most_outline = std::size_t{1} << 24;
  std::size_t count = 0;
  for (int y = 0; y < height(); ++y) {
    const Pixel* row = pixels.row(y);
    const Pixel* above = y > 0 ? row - width() : row;
    const Pixel* below = y + 1 < height() ? row + width() : row;
    for (int x = 0; x < width(); ++x) {
      const Pixel left = row[std::max(x - 1, 0)], right = row[std::min(x + 1, width() - 1)], own = row[x];
      if (left == own && right == own && above[x] == own && below[x] == own) continue;
      if (own == Pixel::vacant)
        shore_.insert({1.0 * x, 1.0 * y});
      else if (own == Pixel::grain && std::min({left, right, above[x], below[x]}) == Pixel::vacant)
        rim_.insert({1.0 * x, 1.0 * y});
      ++count;
    }
    if (count > most_outline)
      throw NoUnionError(fmt::format("over {} pixels lie on the outline", most_outline));
  }
}

// Unless it is the nearest pixel of all, the nearest vacant pixel has a nearer neighbour of another kind.
std::optional<Point> Mask::nearest_vacant(const Point& point, double limit) const {
  const Point inside = nearest_in({0, 0, width() - 1.0, height() - 1.0}, point);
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
