#pragma once

#include <cmath>
#include <numbers>

#include "germgrain/detect.hpp"
#include "germgrain/shapes.hpp"

// Between the engine's shapes and the rows that users see.
namespace germgrain::detail {

template <Shape S>
inline constexpr ObjectShape object_shape = std::is_same_v<S, Rectangle> ? ObjectShape::rectangle
                                            : OrientedShape<S>           ? ObjectShape::ellipse
                                                                         : ObjectShape::disc;

/// Leaves `score` and `border` unset.
template <Shape S>
[[nodiscard]] Object to_object(const S& shape) {
  Object object{.x = shape.x, .y = shape.y, .area = area(shape)};
  object.length = object.width = 2 * (object.radius = std::sqrt(object.area / std::numbers::pi));
  if constexpr (std::is_same_v<S, Rectangle> || std::is_same_v<S, Ellipse> || std::is_same_v<S, Disc>)
    object.shape = object_shape<S>;
  if constexpr (OrientedShape<S>) {
    object.length = std::max(shape.length, shape.width);
    object.width = std::min(shape.length, shape.width);
    const double turn = shape.length < shape.width ? std::numbers::pi / 2 : 0;
    object.angle = wrap_angle(shape.angle + turn) * 180 / std::numbers::pi;
  }
  return object;
}

template <Shape S>
[[nodiscard]] S to_shape(const Object& object) {
  if constexpr (OrientedShape<S>) {
    return {object.x, object.y, object.length, object.width, object.angle * std::numbers::pi / 180};
  } else {
    return {object.x, object.y, object.radius};
  }
}

/// Whether the edge of the image cuts the object.
[[nodiscard]] inline bool cut_by_border(const Object& object, ObjectShape shape, const ImageInfo& image) {
  const double angle = object.angle * std::numbers::pi / 180, cos = std::cos(angle), sin = std::sin(angle);
  const auto extent = [&](double along, double across) {
    const double a = std::abs(along * object.length / 2), b = std::abs(across * object.width / 2);
    return shape == ObjectShape::rectangle ? a + b : std::hypot(a, b);
  };
  const double dx = extent(cos, sin), dy = extent(sin, cos);
  return object.x - dx < -0.5 || object.y - dy < -0.5 || object.x + dx > image.width - 0.5 ||
         object.y + dy > image.height - 0.5;
}

[[nodiscard]] inline Window enclosing(const Window& a, const Window& b) {
  const int x = std::min(a.x, b.x), y = std::min(a.y, b.y);
  return {x, y, std::max(a.x + a.width, b.x + b.width) - x, std::max(a.y + a.height, b.y + b.height) - y};
}

[[nodiscard]] inline Window grown_by(const Window& window, int margin) {
  return {window.x - margin, window.y - margin, window.width + 2 * margin, window.height + 2 * margin};
}

[[nodiscard]] inline bool windows_meet(const Window& a, const Window& b) {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

/// A window with a margin on each side, as far as the image goes.
[[nodiscard]] inline Window widened(const Window& window, int margin, const ImageInfo& image) {
  const int x = std::max(0, window.x - margin), y = std::max(0, window.y - margin);
  return {x, y, std::min(image.width, window.x + window.width + margin) - x,
          std::min(image.height, window.y + window.height + margin) - y};
}

}  // namespace germgrain::detail
