#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "germgrain/boolean.hpp"
#include "germgrain/error.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

// In the paper's terms, Y is the union of the grains within the window, C the part of Y that no exposed grain
// covers, and D the set of discs that touch the window and no point outside Y.
namespace germgrain::detail {

/// A mask is no union of the discs that were given, so it has no likelihood. The text is the cause alone.
class NoUnionError : public InputError {
 public:
  using InputError::InputError;
};

/// What is seen of a Boolean model: exact discs or pixels.
class Observation {
 public:
  virtual ~Observation() = default;

  /// The distance to the nearest vacant point of the window, or `limit` if that is less. It changes no faster
  /// than the point moves, so one value bounds it over a whole cell.
  [[nodiscard]] virtual double clearance(const Point& point, double limit) const = 0;

  /// Small discs centred on points of C. A disc of D that touches C touches one of them.
  [[nodiscard]] virtual std::vector<Disc> patches() const = 0;

  /// A point of C within `region` that none of `hidden` covers.
  [[nodiscard]] virtual std::optional<Point> gap(const Disc& region, std::span<const Disc> hidden) const = 0;

  /// Takes a point that no disc of D can cover out of C, or throws InputError.
  virtual void excuse(const Point& point) = 0;

  [[nodiscard]] bool one_radius() const { return radius.min == radius.max; }
  [[nodiscard]] double mean_radius() const { return (radius.min + radius.max) / 2; }
  [[nodiscard]] double mean_area() const {
    return std::numbers::pi * (radius.min * radius.min + radius.min * radius.max + radius.max * radius.max) /
           3;
  }
  /// The side of the squares that D is cut into.
  [[nodiscard]] double tile_side() const { return mean_radius() / 8; }

  std::string name;
  Box window;
  Range radius;
  std::vector<Disc> exposed;
  double covered_share = 0;
  double tolerance = 0, unexplained = 0;
  double blind_depth = 0;  ///< A grain that sticks out of the others by less than this passes for hidden.
};

[[nodiscard]] std::unique_ptr<Observation> observe_discs(std::span<const Disc> grains, const Box& window,
                                                         const Range& radius, const Reporter& report);

/// Throws OptionError for radii that are not positive and in order, or too small for so large a window.
void check_radius(const Range& radius, const Box& window);

template <Shape A, Shape B>
[[nodiscard]] double distance(const A& a, const B& b) {
  return std::sqrt(squared_distance(a, b));
}

template <Shape S>
[[nodiscard]] bool holds(const Disc& disc, const S& point) {
  return squared_distance(disc, point) <= square(disc.radius);
}

[[nodiscard]] inline bool any_holds(std::span<const Disc> discs, const Point& point) {
  return std::any_of(discs.begin(), discs.end(), [&](const Disc& disc) { return holds(disc, point); });
}

[[nodiscard]] inline bool overlap(const Disc& a, const Disc& b) {
  return squared_distance(a, b) < square(a.radius + b.radius);
}

template <Shape S>
[[nodiscard]] Point centre_of(const S& shape) {
  return {shape.x, shape.y};
}

template <Shape S>
[[nodiscard]] Point nearest_in(const Box& box, const S& point) {
  return {std::clamp(point.x, box.x0, box.x1), std::clamp(point.y, box.y0, box.y1)};
}

[[nodiscard]] inline bool touches(const Disc& disc, const Box& box) {
  return squared_distance(disc, nearest_in(box, disc)) < square(disc.radius);
}

[[nodiscard]] inline Box grown(const Box& box, double margin) {
  return {box.x0 - margin, box.y0 - margin, box.x1 + margin, box.y1 + margin};
}

/// The whole numbers first .. last; none if last is the smaller.
struct Run {
  int first = 0, last = -1;
};

/// The whole numbers within `half` of `middle`, and within `limits`.
[[nodiscard]] inline Run run_around(double middle, double half, const Run& limits) {
  return {static_cast<int>(std::clamp(std::ceil(middle - half), 1.0 * limits.first, limits.last + 1.0)),
          static_cast<int>(std::clamp(std::floor(middle + half), limits.first - 1.0, 1.0 * limits.last))};
}

/// The pixels of a row whose centres a disc holds.
[[nodiscard]] inline Run chord(const Disc& disc, int y, const Run& limits) {
  const double squared = square(disc.radius) - square(y - disc.y);
  return squared < 0 ? Run{} : run_around(disc.x, std::sqrt(squared), limits);
}

}  // namespace germgrain::detail
