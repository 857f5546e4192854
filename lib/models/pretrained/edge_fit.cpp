#include "models/pretrained/edge_fit.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <vector>

#include "geometry/frame.hpp"
#include "geometry/moments.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr int normals = 32;
using Harmonics = Eigen::Matrix<double, 5, 1>;  // in the order of a Deformation

/// The edge along one normal of the outline.
struct Crossing {
  Harmonics basis;  ///< The pixels by which each harmonic moves the outline here.
  double step;      ///< The size of the step from outside to inside.
  double slope;     ///< How much the profile still falls beyond the ends of the edge.
  double offset;    ///< In pixels, outwards.
};

/// Each profile is reduced to the sharp step with the same integral, which blur does not move.
std::vector<Crossing> find_crossings(const Pyramid& pyramid, const Ellipse& ellipse, const Appearance& look,
                                     int reach) {
  const Frame frame(ellipse);
  const double a = ellipse.length / 2, b = ellipse.width / 2;
  std::vector<Crossing> crossings;
  crossings.reserve(normals);
  for (const Point& direction : directions<normals>()) {
    const double cos = direction.x, sin = direction.y;
    const double radius = 1 / std::sqrt(cos * cos / (a * a) + sin * sin / (b * b));
    const auto grey = [&](int out) -> double {
      const Point p = frame.to_image(cos * (a + out * radius / a), sin * (b + out * radius / b));
      double along_step = 0;  // the colour that changes most across the edge
      for (std::size_t plane = 0; plane <= pyramid.level(0).chroma.size(); ++plane)
        along_step +=
            (look.inside[plane] - look.outside[plane]) / look.contrast * pyramid.value_at(0, p, plane);
      return along_step;
    };
    const double deep = grey(-reach - 1), inner = grey(-reach), outer = grey(reach), far = grey(reach + 1);
    const double outside = (outer + far) / 2, step = (deep + inner) / 2 - outside;
    if (!(step > 0)) continue;
    double integral = 0;
    for (int out = 1 - reach; out < reach; ++out) integral += (grey(out) - outside) / step;
    if (!std::isnan(integral))
      crossings.push_back({radius * Harmonics(cos, sin, 1, cos * cos - sin * sin, 2 * cos * sin), step,
                           (deep - inner + outer - far) / step, integral - reach + 0.5});
  }
  return crossings;
}

double residual(const Crossing& crossing, const Harmonics& fit) {
  return crossing.offset - crossing.basis.dot(fit);
}

/// Least squares on the first `terms` harmonics.
Harmonics fit_harmonics(const std::vector<Crossing>& crossings, Eigen::Index terms) {
  Eigen::Matrix<double, 5, 5> normal = 1e-9 * Eigen::Matrix<double, 5, 5>::Identity();
  Harmonics moment = Harmonics::Zero();
  for (const Crossing& crossing : crossings) {
    Harmonics basis = crossing.basis;
    basis.tail(basis.size() - terms).setZero();
    normal += basis * basis.transpose();
    moment += crossing.offset * basis;
  }
  return normal.llt().solve(moment);
}

/// A `strict` pass drops outliers, and refuses an edge that is ragged or soft.
std::optional<Ellipse> fit_once(const Pyramid& pyramid, const Ellipse& ellipse, const Appearance& look,
                                bool round, int reach, bool strict) {
  std::vector<Crossing> crossings = find_crossings(pyramid, ellipse, look, reach);
  constexpr std::size_t enough = 5 * normals / 8;
  if (crossings.size() < enough) return {};
  std::ranges::sort(crossings, {}, &Crossing::step);
  const double usual = crossings[crossings.size() / 2].step;
  // A neighbour or the border spoils a normal.
  std::erase_if(crossings, [&](const Crossing& c) { return c.step < 0.75 * usual || c.step > 1.4 * usual; });
  const Eigen::Index terms = round ? 3 : 5;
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

std::optional<Ellipse> fit_to_edge(const Pyramid& pyramid, const Ellipse& ellipse, const Appearance& look,
                                   bool round) {
  const double radius = std::min(ellipse.length, ellipse.width) / 2;
  if (radius < 4.5) return {};
  // The judge is right to a share of the radius, which may be more than a short profile spans. A first pass
  // also keeps the result from following the candidate that happened to be chosen.
  const auto near = fit_once(pyramid, ellipse, look, round, 3 + static_cast<int>(radius / 12), false);
  return fit_once(pyramid, near.value_or(ellipse), look, round, 3 + static_cast<int>(radius / 30), true);
}

}  // namespace germgrain::detail::pretrained
