#include "geometry/moments.hpp"

#include "geometry/frame.hpp"

namespace germgrain::detail {
namespace {

/// The form that `spread` becomes when the unit vectors go to u and v.
Spread mapped(const Spread& spread, const Point& u, const Point& v) {
  return {u.x * u.x * spread.xx + 2 * u.x * v.x * spread.xy + v.x * v.x * spread.yy,
          u.x * u.y * spread.xx + (u.x * v.y + u.y * v.x) * spread.xy + v.x * v.y * spread.yy,
          u.y * u.y * spread.xx + 2 * u.y * v.y * spread.xy + v.y * v.y * spread.yy};
}

}  // namespace

Ellipse deformed(const Ellipse& ellipse, const Deformation& change) {
  const double strain = std::sqrt(change.stretch * change.stretch + change.shear * change.shear) + 1e-9;
  const double most = std::exp(2 * (change.growth + strain)), least = std::exp(2 * (change.growth - strain));
  const double even = (most + least) / 2, odd = (most - least) / (2 * strain);
  const double cos = std::cos(ellipse.angle) / 2, sin = std::sin(ellipse.angle) / 2;
  const Point u{ellipse.length * cos, -ellipse.length * sin}, v{ellipse.width * sin, ellipse.width * cos};
  return ellipse_of(
      {ellipse.x + change.along * u.x + change.across * v.x,
       ellipse.y + change.along * u.y + change.across * v.y},
      mapped({even + odd * change.stretch, odd * change.shear, even - odd * change.stretch}, u, v));
}

Deformation deformation_between(const Ellipse& from, const Ellipse& to) {
  const double cos = 2 * std::cos(from.angle), sin = 2 * std::sin(from.angle);
  const Spread local =
      mapped(spread_of(to), {cos / from.length, sin / from.width}, {-sin / from.length, cos / from.width});
  const double mean = (local.xx + local.yy) / 2, half = (local.xx - local.yy) / 2;
  const double gap = std::sqrt(half * half + local.xy * local.xy) + 1e-12;
  const double most = std::log(mean + gap) / 4, least = std::log(mean - gap) / 4;
  const Point shift = Frame(from).to_local({to.x, to.y});
  return {2 * shift.x / from.length, 2 * shift.y / from.width, most + least, (most - least) * half / gap,
          (most - least) * local.xy / gap};
}

Ellipse half_of(const Ellipse& whole, double direction) {
  return deformed(whole, {0.45 * std::cos(direction), 0.45 * std::sin(direction), -0.35,
                          -0.22 * std::cos(2 * direction), -0.22 * std::sin(2 * direction)});
}

}  // namespace germgrain::detail
