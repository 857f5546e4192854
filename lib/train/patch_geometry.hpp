#pragma once

#include <algorithm>
#include <cmath>

#include "engine/birth_map.hpp"
#include "train/patches.hpp"

namespace germgrain::detail {

inline constexpr double patch_middle = (PatchSource::side - 1) / 2.0;
inline constexpr int patch_rim = 3;  ///< Pixels at a patch's edge, which see too little to be judged.
/// The radii that a level must find, as factors on the ends of its core.
inline constexpr Range sure_sizes{0.8, 1.25};

/// The part of an example that must teach nothing.
[[nodiscard]] inline Box hidden_part(const Example& example, bool spare) {
  return box_of(spare ? example.held_out : Window{});
}

/// Calls `visit(x, y)` for the patch's pixels in a square around an object.
template <class Visit>
void for_each_pixel_near(const Grain& grain, double reach, Visit&& visit) {
  const auto low = [&](double centre) { return static_cast<int>(std::max(0.0, std::ceil(centre - reach))); };
  const auto high = [&](double centre) { return std::min(PatchSource::side - 1.0, centre + reach); };
  for (int y = low(grain.y); y <= high(grain.y); ++y)
    for (int x = low(grain.x); x <= high(grain.x); ++x) visit(x, y);
}

/// An object on a patch.
class Outline {
 public:
  Outline(const Grain& grain, ObjectShape shape)
      : grain_(grain),
        cos_(std::cos(grain.angle)),
        sin_(std::sin(grain.angle)),
        rectangle_(shape == ObjectShape::rectangle) {}

  /// Calls `visit(x, y, cover)` with 1 for the pixels within `margin` of the object, and an edge of one
  /// pixel.
  template <class Visit>
  void for_each_pixel(double margin, Visit&& visit) const {
    const double a = grain_.length / 2, b = grain_.width / 2;
    for_each_pixel_near(
        grain_, (rectangle_ ? std::hypot(a, b) : a) + 2 * std::max(0.0, margin) + 1, [&](int x, int y) {
          const double along = (x - grain_.x) * cos_ - (y - grain_.y) * sin_,
                       across = (x - grain_.x) * sin_ + (y - grain_.y) * cos_;
          const double depth =
              rectangle_
                  ? std::min(a - std::abs(along), b - std::abs(across))
                  : grain_.radius * (1 - std::sqrt(along * along / (a * a) + across * across / (b * b)));
          if (const double cover = depth + margin + 0.5; cover > 0)
            visit(x, y, static_cast<float>(std::min(1.0, cover)));
        });
  }

  void paint(Raster& inside) const {
    for_each_pixel(0, [&](int x, int y, float cover) { inside(x, y) = std::max(inside(x, y), cover); });
  }

 private:
  Grain grain_;
  double cos_, sin_;
  bool rectangle_;
};

/// Where a patch lies on its image.
struct PatchSource::View {
  std::size_t example = 0;
  int level = 0;
  double step = 1;
  Point centre;
  Point right, down;  ///< The patch's axes on the image, in steps.

  [[nodiscard]] Point to_image(double x, double y) const {
    const double u = (x - patch_middle) * step, v = (y - patch_middle) * step;
    return {centre.x + u * right.x + v * down.x, centre.y + u * right.y + v * down.y};
  }
  /// A vector of the image, in the patch's pixels.
  [[nodiscard]] Point to_patch(double dx, double dy) const {
    const double scale = step * (right.x * down.y - right.y * down.x);
    return {(dx * down.y - dy * down.x) / scale, (dy * right.x - dx * right.y) / scale};
  }
  /// The view, mirrored at random, that shows an object of the image where `target` lies on the patch.
  [[nodiscard]] View showing(const Target& source, const Target& target, Random& random) const;
  /// A stretched shape is replaced by the one with its second moments. The axes must span a unit of area.
  void reshape(Target& target) const {
    const double cos = std::cos(target.angle), sin = std::sin(target.angle);
    const Point a = to_patch(target.length * cos, -target.length * sin),
                b = to_patch(target.width * sin, target.width * cos);
    const double xx = a.x * a.x + b.x * b.x, yy = a.y * a.y + b.y * b.y, xy = a.x * a.y + b.x * b.y;
    const double area = target.length * target.width / (step * step);
    target.length = std::sqrt((xx + yy) / 2 + std::hypot((xx - yy) / 2, xy));
    target.width = area / target.length;
    target.angle = wrap_angle(std::atan2(-2 * xy, xx - yy) / 2);
  }
};

}  // namespace germgrain::detail
