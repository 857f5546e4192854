#pragma once

#include <array>
#include <cmath>

#include "germgrain/shapes.hpp"

// Ellipses as quadratic forms, and the ellipse that has the moments of another shape.
namespace germgrain::detail {

/// Of the disc with the same area.
[[nodiscard]] inline double radius_of(const Ellipse& ellipse) {
  return std::sqrt(ellipse.length * ellipse.width) / 2;
}

/// The symmetric matrix whose eigenvalues are the squared half axes, in image coordinates: four times the
/// covariance of the ellipse's points.
struct Spread {
  double xx = 0, xy = 0, yy = 0;
};

[[nodiscard]] inline Spread spread_of(const Ellipse& ellipse) {
  const double a = ellipse.length * ellipse.length / 4, b = ellipse.width * ellipse.width / 4;
  const double cos = std::cos(ellipse.angle), sin = std::sin(ellipse.angle);
  return {a * cos * cos + b * sin * sin, (b - a) * cos * sin, a * sin * sin + b * cos * cos};
}

[[nodiscard]] inline Ellipse ellipse_of(const Point& centre, const Spread& spread) {
  const double mean = (spread.xx + spread.yy) / 2, half = (spread.xx - spread.yy) / 2;
  const double gap = std::sqrt(half * half + spread.xy * spread.xy);
  return {centre.x, centre.y, 2 * std::sqrt(mean + gap), 2 * std::sqrt(std::max(1e-6, mean - gap)),
          wrap_angle(std::atan2(-spread.xy, half) / 2)};
}

/// The ellipse with the moments of both together.
[[nodiscard]] inline Ellipse joined(const Ellipse& a, const Ellipse& b) {
  const double p = area(a) / (area(a) + area(b)), q = 1 - p, dx = b.x - a.x, dy = b.y - a.y;
  const Spread first = spread_of(a), second = spread_of(b);
  return ellipse_of({a.x + q * dx, a.y + q * dy}, {p * first.xx + q * second.xx + 4 * p * q * dx * dx,
                                                   p * first.xy + q * second.xy + 4 * p * q * dx * dy,
                                                   p * first.yy + q * second.yy + 4 * p * q * dy * dy});
}

/// An ellipse for the half of another that lies towards `direction`, an angle in the frame where that one is
/// a unit circle.
[[nodiscard]] Ellipse half_of(const Ellipse& whole, double direction);

/// An affine change of an ellipse, in the frame where it is a unit circle: a shift, and the exponential of
/// the symmetric matrix with the trace 2 `growth`, the half difference `stretch` and the corner `shear`.
struct Deformation {
  double along = 0, across = 0, growth = 0, stretch = 0, shear = 0;
};

inline constexpr std::array deformation_parts{&Deformation::along, &Deformation::across, &Deformation::growth,
                                              &Deformation::stretch, &Deformation::shear};

/// The root mean square distance that an outline moves, in radii.
[[nodiscard]] inline double size_of(const Deformation& d) {
  return std::sqrt(d.growth * d.growth +
                   (d.along * d.along + d.across * d.across + d.stretch * d.stretch + d.shear * d.shear) / 2);
}

[[nodiscard]] Ellipse deformed(const Ellipse& ellipse, const Deformation& change);
/// The inverse of `deformed`.
[[nodiscard]] Deformation deformation_between(const Ellipse& from, const Ellipse& to);

inline constexpr double ellipse_axis_per_side = 1.1547005383792515;  // sqrt(4 / 3)

[[nodiscard]] inline Ellipse moment_ellipse(const Ellipse& s) { return s; }
[[nodiscard]] inline Ellipse moment_ellipse(const Disc& s) {
  return {s.x, s.y, 2 * s.radius, 2 * s.radius, 0};
}
[[nodiscard]] inline Ellipse moment_ellipse(const Rectangle& s) {
  return {s.x, s.y, s.length * ellipse_axis_per_side, s.width * ellipse_axis_per_side, s.angle};
}

template <Shape S>
[[nodiscard]] S from_moments(const Ellipse& e) {
  if constexpr (std::same_as<S, Disc>) {
    return {e.x, e.y, std::sqrt(e.length * e.width) / 2};
  } else if constexpr (std::same_as<S, Rectangle>) {
    return {e.x, e.y, e.length / ellipse_axis_per_side, e.width / ellipse_axis_per_side, e.angle};
  } else {
    return e;
  }
}

}  // namespace germgrain::detail
