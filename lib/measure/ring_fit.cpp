#include "measure/ring_fit.hpp"

#include <array>
#include <complex>
#include <numbers>

#include "geometry/polygon_sizes.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail {
namespace {

using Complex = std::complex<double>;

Complex complex_of(const Point& point) { return {point.x, point.y}; }
double cross_of(const Complex& a, const Complex& b) { return a.real() * b.imag() - a.imag() * b.real(); }

/// The line nearest to some points.
struct Facet {
  explicit Facet(std::span<const Complex> points) {
    const auto count = static_cast<double>(points.size());
    for (const Complex& point : points) middle += point / count;
    Complex doubled;
    for (const Complex& point : points) doubled += (point - middle) * (point - middle);
    along = std::sqrt(doubled / std::sqrt(std::norm(doubled)));
    if (((points.back() - points.front()) * std::conj(along)).real() < 0) along = -along;
    double spread = 0;
    for (const Complex& point : points) spread += std::norm(point - middle) / count;
    for (const Complex& point : points) {
      const Complex local = (point - middle) * std::conj(along);
      const double parabola = (square(local.real()) - spread) / 2;
      residual += square(local.imag());
      bulge += parabola * local.imag();
      leverage += square(parabola);
    }
  }

  Complex middle, along;
  double residual = 0, bulge = 0, leverage = 0;  ///< The curvature is `bulge / leverage`.
};

/// The points where the edge turns most, each further than `span` points from a sharper one.
std::vector<int> sharpest_turns(std::span<const Point> edge, int span, double least_turn) {
  const auto count = static_cast<int>(edge.size());
  const auto at = [&](int i) { return complex_of(edge[(i + count) % count]); };
  std::vector<double> cosines(edge.size());
  for (int i = 0; i < count; ++i) {
    const Complex turn = (at(i + span) - at(i)) * std::conj(at(i) - at(i - span));
    cosines[i] = turn.real() / std::sqrt(std::norm(turn));
  }
  std::vector<int> corners;
  for (int i = 0; i < count; ++i) {
    bool sharpest = cosines[i] < std::cos(least_turn);
    for (int k = 1; k <= span && sharpest; ++k)
      sharpest = cosines[i] <= cosines[(i + k) % count] && cosines[i] < cosines[(i + count - k) % count];
    if (sharpest) corners.push_back(i);
  }
  return corners;
}

}  // namespace

const std::vector<Point>& unit_ring(int count) {
  static const auto rings = [] {
    std::array<std::vector<Point>, 17> all;
    for (std::size_t eighth = 1; eighth < all.size(); ++eighth)
      for (std::size_t i = 0; i < 8 * eighth; ++i) {
        const double turn = std::numbers::pi / 4 * static_cast<double>(i) / static_cast<double>(eighth);
        all[eighth].push_back({std::cos(turn), std::sin(turn)});
      }
    return all;
  }();
  return rings.at(static_cast<std::size_t>(count) / 8);
}

void restore_ring(std::span<double> offsets, double blur, double radius) {
  constexpr double most_gain = 1.6, most_blur = 1.3;  // beyond these, it would magnify texture
  constexpr double doubt = 4;  // noise passes so many times its median power in one harmonic of 16
  blur = std::min(blur, most_blur);
  const std::size_t count = offsets.size(), half = count / 2;
  const std::vector<Point>& turns = unit_ring(static_cast<int>(count));
  const auto for_each_turn = [&](std::size_t harmonic, const auto& visit) {
    for (std::size_t i = 0, turn = 0; i < count;
         ++i, turn += turn + harmonic < count ? harmonic : harmonic - count)
      visit(offsets[i], turns[turn]);
  };
  std::vector<Point> harmonics(half);
  std::vector<double> powers(half);
  for (std::size_t k = 0; k < half; ++k) {
    Point& sum = harmonics[k];
    for_each_turn(k, [&](double offset, const Point& turn) {
      sum = {sum.x + offset * turn.x, sum.y + offset * turn.y};
    });
    powers[k] = square(sum.x) + square(sum.y);
  }
  // No shape fills most of the middle harmonics, so their median is the noise.
  const double noise =
      doubt *
      quantile_of({powers.begin() + std::ssize(powers) / 4, powers.end() - std::ssize(powers) / 4}, 0.5);
  // Blur also draws a curved edge inwards.
  std::ranges::fill(
      offsets, harmonics[0].x / static_cast<double>(count) + square(blur) / (2 * std::max(radius, 3 * blur)));
  for (std::size_t k = 1; k < half; ++k) {
    if (powers[k] <= noise) continue;
    const double gain = std::min(most_gain, std::exp(square(blur * static_cast<double>(k) / radius) / 2)) *
                        (1 - noise / powers[k]) / static_cast<double>(half);
    for_each_turn(k, [&](double& offset, const Point& turn) {
      offset += gain * (harmonics[k].x * turn.x + harmonics[k].y * turn.y);
    });
  }
}

std::optional<std::vector<Point>> fit_facets(std::span<const Point> edge, double blur) {
  constexpr std::size_t most_corners = 8;
  const auto count = static_cast<int>(edge.size());
  const double perimeter = ring_perimeter(edge), radius = perimeter / (2 * std::numbers::pi);
  constexpr double least_turn = 0.55;  // radians: a circle turns by 0.4 over the same span, a hexagon by 1
  constexpr double most_bulge = 0.3;   // of a circle's curvature
  const double rounded_reach = 1.5 * blur + 0.5, most_scatter = 0.08 + 0.01 * radius;
  const int span = std::max(2, count / 16);
  const std::vector<int> turns = sharpest_turns(edge, span, least_turn);
  if (turns.size() < 3 || turns.size() > most_corners) return {};
  std::vector<Facet> facets;
  double residual = 0, bulge = 0, leverage = 0, used = 0;
  for (std::size_t side = 0; side < turns.size(); ++side) {
    const int first = turns[side], last = side + 1 < turns.size() ? turns[side + 1] : turns[0] + count;
    std::vector<Complex> points;
    for (int i = first + 1; i < last; ++i) {
      const auto clear_of = [&](int corner) {
        return std::norm(complex_of(edge[i % count]) - complex_of(edge[corner % count])) >
               square(rounded_reach);
      };
      if (clear_of(first) && clear_of(last)) points.push_back(complex_of(edge[i % count]));
    }
    if (points.size() < 3) return {};
    const Facet& facet = facets.emplace_back(points);
    residual += facet.residual, bulge += facet.bulge, leverage += facet.leverage;
    used += static_cast<double>(points.size()) - 2;
  }
  if (!(std::abs(bulge / leverage) * radius < most_bulge && std::sqrt(residual / used) < most_scatter))
    return {};
  std::vector<Point> corners;
  for (std::size_t side = 0; side < facets.size(); ++side) {
    const Facet &before = facets[(side + facets.size() - 1) % facets.size()], &after = facets[side];
    const double sine = cross_of(before.along, after.along);
    const Complex corner =
        before.middle + before.along * (cross_of(after.middle - before.middle, after.along) / sine);
    if (!(sine > 0 &&
          std::norm(corner - complex_of(edge[turns[side]])) < square(2 * blur + perimeter / count)))
      return {};
    corners.push_back({corner.real(), corner.imag()});
  }
  return corners;
}

}  // namespace germgrain::detail
