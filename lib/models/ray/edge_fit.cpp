#include "models/ray/edge_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "geometry/frame.hpp"
#include "geometry/moments.hpp"
#include "image/filters.hpp"

namespace germgrain::detail {
namespace {

constexpr int normals = 32;
using Harmonics = std::array<double, 5>;

/// The edge along one normal of the outline.
struct Crossing {
  Harmonics basis;
  double radius;  ///< The pixels that one radius spans along this normal.
  double step;    ///< Inside minus outside.
  double slope;   ///< How much the profile still falls beyond the ends of the edge.
  double offset;  ///< In pixels, outwards.
};

/// Each profile is reduced to the sharp step with the same integral, which blur does not move.
std::vector<Crossing> find_crossings(const Pyramid& pyramid, const Ellipse& ellipse, int reach) {
  const Frame frame(ellipse);
  const double a = ellipse.length / 2, b = ellipse.width / 2;
  std::vector<Crossing> crossings;
  for (int k = 0; k < normals; ++k) {
    const double turn = 2 * std::numbers::pi * k / normals, cos = std::cos(turn), sin = std::sin(turn);
    const double radius = 1 / std::sqrt(cos * cos / (a * a) + sin * sin / (b * b));
    const auto grey = [&](int out) -> double {
      const Point p = frame.to_image(cos * (a + out * radius / a), sin * (b + out * radius / b));
      return bilinear(pyramid.level(0), p.x - pyramid.window().x, p.y - pyramid.window().y);
    };
    const double deep = grey(-reach - 1), inner = grey(-reach), outer = grey(reach), far = grey(reach + 1);
    const double outside = (outer + far) / 2, step = (deep + inner) / 2 - outside;
    if (!(step > 0)) continue;
    double integral = 0;
    for (int out = 1 - reach; out < reach; ++out) integral += (grey(out) - outside) / step;
    if (!std::isnan(integral))
      crossings.push_back({{cos, sin, 1, cos * cos - sin * sin, 2 * cos * sin},
                           radius,
                           step,
                           (deep - inner + outer - far) / step,
                           integral - reach + 0.5});
  }
  return crossings;
}

double residual(const Crossing& crossing, const Harmonics& fit) {
  double rest = crossing.offset;
  for (std::size_t k = 0; k < fit.size(); ++k) rest -= crossing.radius * fit[k] * crossing.basis[k];
  return rest;
}

/// Least squares by coordinate descent: the harmonics are orthogonal but for the missing normals.
Harmonics fit_harmonics(const std::vector<Crossing>& crossings, std::size_t terms) {
  Harmonics fit{};
  for (std::size_t pass = 0; pass < 4 * terms; ++pass) {
    const std::size_t k = pass % terms;
    double along = 0, norm = 0;
    for (const Crossing& crossing : crossings) {
      along += residual(crossing, fit) * crossing.radius * crossing.basis[k];
      norm += std::pow(crossing.radius * crossing.basis[k], 2);
    }
    fit[k] += along / norm;
  }
  return fit;
}

/// A `strict` pass drops outliers, and refuses an edge that is ragged or soft.
std::optional<Ellipse> fit_once(const Pyramid& pyramid, const Ellipse& ellipse, bool round, int reach,
                                bool strict) {
  std::vector<Crossing> crossings = find_crossings(pyramid, ellipse, reach);
  constexpr std::size_t enough = 5 * normals / 8;
  if (crossings.size() < enough) return {};
  std::ranges::sort(crossings, {}, &Crossing::step);
  const double usual = crossings[crossings.size() / 2].step;
  // A neighbour or the border spoils a normal.
  std::erase_if(crossings, [&](const Crossing& c) { return c.step < 0.75 * usual || c.step > 1.4 * usual; });
  const std::size_t terms = round ? 3 : 5;
  if (crossings.size() < enough) return {};
  Harmonics fit = fit_harmonics(crossings, terms);
  if (!strict) return deformed(ellipse, {fit[0], fit[1], fit[2], fit[3], fit[4]});
  std::erase_if(crossings, [&](const Crossing& c) { return std::abs(residual(c, fit)) > 0.9; });
  if (crossings.size() < enough) return {};
  fit = fit_harmonics(crossings, terms);

  double squares = 0, slope = 0;
  for (const Crossing& crossing : crossings) {
    squares += std::pow(residual(crossing, fit), 2) / static_cast<double>(crossings.size());
    slope += crossing.slope / static_cast<double>(crossings.size());
  }
  if (squares > 0.4 * 0.4 || std::abs(slope) > 0.06) return {};
  return deformed(ellipse, {fit[0], fit[1], fit[2], fit[3], fit[4]});
}

}  // namespace

std::optional<Ellipse> fit_to_edge(const Pyramid& pyramid, const Ellipse& ellipse, bool round) {
  const double radius = std::min(ellipse.length, ellipse.width) / 2;
  if (radius < 4.5) return {};
  if (radius < 12) return fit_once(pyramid, ellipse, round, 3, true);
  // The data term is right to a share of the radius, which may be more than a short profile spans.
  const auto near = fit_once(pyramid, ellipse, round, 3 + static_cast<int>(radius / 10), false);
  return fit_once(pyramid, near.value_or(ellipse), round, 3 + static_cast<int>(radius / 30), true);
}

}  // namespace germgrain::detail
