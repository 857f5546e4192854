#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "germgrain/engine/random.hpp"
#include "image/channel.hpp"
#include "io/label_formats.hpp"

// Signs that labels are in another unit than was taken, or belong to another image.
namespace germgrain::detail {
namespace {

std::vector<Label> objects_among(const Labels& labels) {
  std::vector<Label> objects = labels.objects;
  std::erase_if(objects, [](const Label& label) { return label.ignore || label.reject; });
  return objects;
}

/// The mean within `radius` less that of the ring around it. NaN without valid pixels in both.
double contrast_at(const Image& image, int band, const Point& centre, double radius) {
  const auto span = [&](double middle, int size) {
    const int first = std::clamp(static_cast<int>(middle - 2 * radius), 0, size - 1);
    return std::pair(first,
                     std::clamp(static_cast<int>(middle + 2 * radius) + 1, first, size - 1) - first + 1);
  };
  const auto [left, width] = span(centre.x, image.info().width);
  const auto [top, height] = span(centre.y, image.info().height);
  const Raster values = read_channel(image, {left, top, width, height}, {band + 1});
  std::array<double, 2> sums{}, counts{};
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x) {
      const double squared =
          squared_distance(centre, Point{1.0 * left + x, 1.0 * top + y}) / (radius * radius);
      if (squared > 2 || std::isnan(values(x, y))) continue;
      sums[squared > 1 ? 1 : 0] += values(x, y);
      counts[squared > 1 ? 1 : 0] += 1;
    }
  return sums[0] / counts[0] - sums[1] / counts[1];
}

/// How often a value of `own` is higher, lower or larger than one of `others`, whichever is most: 0.5 by
/// chance.
double separation(const std::vector<double>& own, const std::vector<double>& others) {
  double pairs = 0, higher = 0, larger = 0;
  for (const double a : own)
    for (const double b : others) {
      if (std::isnan(a + b)) continue;
      pairs += 1;
      higher += a == b ? 0.5 : a > b ? 1 : 0;
      larger += std::abs(a) == std::abs(b) ? 0.5 : std::abs(a) > std::abs(b) ? 1 : 0;
    }
  return pairs == 0 ? 0.5 : std::max({higher, pairs - higher, larger}) / pairs;
}

}  // namespace

std::optional<std::string> doubt_corner(const Labels& labels, const ImageInfo& image) {
  const std::vector<Label> objects = objects_among(labels);
  if (objects.empty()) return {};
  const double across = (std::ranges::max(objects, {}, &Label::x).x + 1) / image.width,
               down = (std::ranges::max(objects, {}, &Label::y).y + 1) / image.height;
  const double share = std::max(across, down), unit = image.pixel_size ? image.pixel_size->size : 1;
  const bool fits_unit = unit < 0.9 && share < 1.02 * unit && share > 0.7 * unit;
  constexpr double rare = 1e-4;  // the chance that labels spread evenly keep so close
  if (!(share < 0.5 || fits_unit) || std::pow(share * share, static_cast<double>(objects.size())) > rare)
    return {};
  return fmt::format(
      "all labels lie in the top-left {:.2g} % of the width and {:.2g} % of the height of {}; unless they "
      "are "
      "in pixels, head the columns with their unit, as in 'x (um)'",
      100 * across, 100 * down, image.name);
}

std::optional<std::string> doubt_contrast(const Labels& labels, const Image& image) {
  constexpr std::size_t least_labels = 12, most_labels = 100, random_places = 100;
  constexpr double largest_radius = 100, least_separation = 0.68;
  constexpr int most_bands = 8;
  const ImageInfo& info = image.info();
  const std::vector<Label> objects = objects_among(labels);
  if (objects.size() < least_labels) return {};
  const std::size_t count = std::min(objects.size(), most_labels);
  // A point is tried at several sizes, and so is a label whose size is a rough guess.
  for (const double size : {0.0, 2.0, 4.0, 8.0, 16.0, 32.0})
    for (int band = 0; band < std::min(info.bands, most_bands); ++band) {
      const auto radius_of = [&](const Label& label) {
        return size > 0 ? size : std::clamp(label.width / 2, 1.5, largest_radius);
      };
      std::vector<double> own, others;
      Random random(0);
      for (std::size_t i = 0; i < random_places; ++i) {
        const Label& label = objects[i % count * objects.size() / count];
        if (i < count) own.push_back(contrast_at(image, band, {label.x, label.y}, radius_of(label)));
        const Point place{random.uniform(0, info.width - 1), random.uniform(0, info.height - 1)};
        others.push_back(contrast_at(image, band, place, radius_of(label)));
      }
      if (separation(own, others) >= least_separation) return {};
    }
  return fmt::format(
      "the labels stand out of {} no more than random places do; check their unit, that x is the column, and "
      "that they belong to this image",
      info.name);
}

}  // namespace germgrain::detail
