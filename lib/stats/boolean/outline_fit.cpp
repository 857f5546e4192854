#include "stats/boolean/outline_fit.hpp"

#include <fmt/core.h>

#include "germgrain/error.hpp"

namespace germgrain::detail {
namespace {

constexpr double tight_tolerance = 0.15;  ///< Enough for discs that only the pixel lattice has touched.
constexpr double most_unexplained = 0.02;

OutlineFit fit_with(const Mask& mask, const Range& radius, double tolerance, const Reporter& report) {
  return {radius, tolerance, cover_outline(mask, radius, tolerance, report)};
}

/// In discs. Too small a radius needs more of them, and too large a one leaves outline unexplained.
double cost_of(const Mask& mask, const OutlineFit& fit) {
  constexpr double pixels_to_a_disc = 5;
  return static_cast<double>(fit.cover.discs.size()) +
         fit.cover.unexplained * static_cast<double>(mask.rim().size()) / pixels_to_a_disc;
}

/// Programs that paint every pixel a disc touches, or only those wholly in it, change its radius by 0.6 px.
/// Taken as given, that would split many an arc in two and raise the estimate by up to a fifth. So a radius
/// nearby takes its place, if it explains the outline at a clearly lower cost.
OutlineFit fit_near(const Mask& mask, const Range& radius, double tolerance, double most_change,
                    const Reporter& report) {
  const OutlineFit given = fit_with(mask, radius, tolerance, report);
  if (radius.min != radius.max) return given;
  OutlineFit best = given;
  const auto improves = [&](double step) {
    const double tried = best.radius.min + step;
    if (std::abs(tried - radius.min) > most_change) return false;
    OutlineFit other = fit_with(mask, {tried, tried}, tolerance, report);
    if (cost_of(mask, other) >= cost_of(mask, best)) return false;
    best = std::move(other);
    return true;
  };
  const double stride = std::max(0.3, most_change / 8), way = improves(stride) ? stride : -stride;
  while (improves(way)) {
  }
  if (cost_of(mask, best) >= 0.97 * cost_of(mask, given) - 1) return given;
  for (double step = stride / 2; step > tolerance / 3; step /= 2)
    if (!improves(step)) improves(-step);
  return best;
}

double most_change_of(const Range& radius, std::optional<double> tolerance) {
  return 0.02 * radius.max + std::max(0.7, tolerance.value_or(0));
}

double excess_of(const Mask& mask, const OutlineFit& fit) {
  return std::abs(measure_arcs(mask, fit.cover.discs, fit.radius).excess);
}

bool explains(const Mask& mask, const OutlineFit& fit, double most_change) {
  return fit.cover.unexplained <= most_unexplained && excess_of(mask, fit) <= most_change / 2;
}

/// Discs of one other radius are the caller's mistake. Anything else is a mask for another estimator.
[[noreturn]] void refuse(const Mask& mask, const OutlineFit& fit, const Range& radius,
                         const Reporter& report) {
  const OutlineCover& cover = fit.cover;
  ArcRadius arcs = measure_arcs(mask, cover.discs, radius);
  std::string cause;
  if (cover.unexplained > most_unexplained) {
    cause = fmt::format("{:.0f} % of its outline lies on no such disc", 100 * cover.unexplained);
    // Discs that are too large show no arcs, so look for them with smaller ones.
    const double smaller = std::max(least_mask_radius, radius.min / 3);
    const Range any{smaller, std::max(smaller, radius.min / 2)};
    if (arcs.excess <= 0) arcs = measure_arcs(mask, cover_outline(mask, any, 1, report).discs, radius);
  }
  if (arcs.excess != 0 || cause.empty()) {
    const double nearest = std::clamp(arcs.typical, radius.min, radius.max);
    cause += cause.empty() ? "" : ", and ";
    cause += std::isinf(arcs.typical) ? "its edges are straight"
                                      : fmt::format("its arcs have a radius of about {:.3g} px ({:+.0f} %)",
                                                    arcs.typical, 100 * (arcs.typical / nearest - 1));
  }
  cause = fmt::format("{}: {}", no_union_of(radius), cause);
  if (arcs.excess != 0 && arcs.typical >= least_mask_radius &&
      arcs.typical < std::min(mask.width(), mask.height())) {
    const Range other{arcs.typical, arcs.typical};
    const double most_change = most_change_of(other, fit.tolerance);
    if (explains(mask, fit_near(mask, other, fit.tolerance, most_change, report), most_change))
      throw InputError(fmt::format("{}: {}; correct --radius, or leave it out", mask.name(), cause));
  }
  throw NoUnionError(cause);
}

}  // namespace

OutlineFit fit_outline(const Mask& mask, const Range& radius, std::optional<double> tolerance,
                       const Reporter& report) {
  const double most_change = most_change_of(radius, tolerance);
  // Blur rounds the tips of the vacant wedges, and a tight fit takes each such tip for a grain. A few pixels
  // that no disc reaches are the only sign of that, so next to none is allowed.
  constexpr double clean = 1e-4;
  if (!tolerance) {
    OutlineFit fit = fit_near(mask, radius, tight_tolerance, most_change, report);
    if (fit.cover.unexplained <= clean && excess_of(mask, fit) <= tight_tolerance + 0.01 * radius.max)
      return fit;
  }
  const double rough = tolerance.value_or(std::clamp(radius.min / 10, 0.5, 1.0));
  OutlineFit fit = fit_near(mask, radius, rough, most_change, report);
  if (!explains(mask, fit, most_change)) refuse(mask, fit, radius, report);
  return fit;
}

std::string no_union_of(const Range& radius) {
  return fmt::format("the mask is no union of discs of radius {:.4g}{} px", radius.min,
                     radius.min == radius.max ? "" : fmt::format(" to {:.4g}", radius.max));
}

}  // namespace germgrain::detail
