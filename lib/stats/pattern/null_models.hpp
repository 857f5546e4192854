#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "germgrain/pattern.hpp"
#include "stats/simulate/activity.hpp"

namespace germgrain::detail {

/// As many objects as a pattern has, placed at random. Objects with a size keep from overlapping more than
/// the pattern's do.
///
/// The closeness of two objects is their distance over the sum of their radii. None come closer than the
/// pattern's closest. From there to touching, each of a few levels has a cost for a pair below it, just high
/// enough that no more pairs lie below it than in the pattern, but for chance. One deep overlap thus licenses
/// few others.
///
/// A chain runs from the pattern to a hub, and each draw is another run from the hub (Besag and Clifford
/// 1989). The pattern is then one draw among the others, even where the objects are too packed to mix.
class RandomPlacement {
 public:
  /// The pattern must outlive it. `check` is called now and then.
  RandomPlacement(const Pattern& pattern, std::uint64_t seed, const std::function<void()>& check);

  [[nodiscard]] std::vector<Point> draw(std::uint64_t number) const;
  [[nodiscard]] bool sized() const { return !radii_.empty(); }
  /// Whether most objects find no free place in one draw.
  [[nodiscard]] bool jammed() const { return jammed_; }

 private:
  static constexpr int levels = 8;
  using ByLevel = std::array<double, levels>;
  class Placement;

  [[nodiscard]] Point anywhere(Random& random) const;
  [[nodiscard]] double least_closeness() const;
  void fit_costs(Placement& placement, Random& random, const std::function<void()>& check);

  const Pattern& pattern_;
  std::uint64_t seed_;
  Activity activity_;
  Activity::Births births_;
  std::vector<double> radii_;
  double largest_ = 0, shift_ = 0, closest_ = 1;
  ByLevel costs_{};
  int sweeps_ = 0;
  bool jammed_ = false;
  std::vector<Point> hub_;
};

/// Rounds draws as a pattern's coordinates were rounded: to whole pixels, say. A large pattern would
/// otherwise fail the test by the steps in its L.
class Rounding {
 public:
  explicit Rounding(const Pattern& pattern);
  void apply(std::vector<Point>& points) const;

 private:
  const Pattern& pattern_;
  double step_ = 0;
};

}  // namespace germgrain::detail
