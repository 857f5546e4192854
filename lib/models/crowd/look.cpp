#include "models/crowd/look.hpp"

namespace germgrain::detail::crowd {

Body to_body(const Ellipse& ellipse) {
  const double ratio = std::sqrt(ellipse.length / ellipse.width), elongation = (ratio - 1 / ratio) / 2;
  return {ellipse.x, ellipse.y, std::sqrt(ellipse.length * ellipse.width) / 2,
          -elongation * std::cos(2 * ellipse.angle), elongation * std::sin(2 * ellipse.angle)};
}

Ellipse to_ellipse(const Body& body) {
  const double ratio = body.diagonal() + std::hypot(body.stretch, body.shear);
  return {body.x, body.y, 2 * body.radius * ratio, 2 * body.radius / ratio,
          wrap_angle(std::atan2(body.shear, -body.stretch) / 2)};
}

Body Look::clamp(Body body) const {
  constexpr Range levels{0.1, 10};
  body.radius = std::clamp(body.radius, radius.min, radius.max);
  body.level = std::clamp(body.level, levels.min, levels.max);
  if (const double own = std::hypot(body.stretch, body.shear); own > most_elongation) {
    body.stretch *= most_elongation / own;
    body.shear *= most_elongation / own;
  }
  return body;
}

}  // namespace germgrain::detail::crowd
