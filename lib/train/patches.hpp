#pragma once

#include <deque>
#include <vector>

#include "train/lighting.hpp"
#include "train/plan.hpp"

namespace germgrain::detail {

/// A small view of a labelled image, with what the network should say of it.
struct Patch {
  std::vector<Raster> planes;
  Raster centres;               ///< The probability to learn at each pixel: a bell on each centre.
  Raster weights;               ///< 0 where nothing is known.
  std::vector<Target> targets;  ///< Those whose marks are to be learned, in the patch's pixels.
  Raster inside{};              ///< 1 on the objects of every size, and 0 off them.

  /// Adds its bell, and its marks if it has any.
  void add(const Target& target);
};

/// The height at a point of the bell on an object's centre.
[[nodiscard]] double bell(const Grain& grain, const Point& point);

/// Cuts random patches from the examples: at every level, flipped, turned, scaled, and with other gains and
/// noise.
class PatchSource {
 public:
  static constexpr int side = 64;

  /// The plan must outlive the source.
  explicit PatchSource(const Plan& plan);

  /// If the examples do not all fit in memory, lets the oldest make room for the next.
  void turn_over();

  /// With `spare`, the held-out parts teach nothing.
  void draw(Random& random, bool spare, Patch& patch) const;

 private:
  struct View;

  [[nodiscard]] std::size_t bytes_of(std::size_t example) const;
  void fill_pool();
  [[nodiscard]] View choose_view(Random& random, bool spare) const;
  void copy_pixels(const View& view, bool spare, Patch& patch) const;
  void mark_objects(const View& view, bool spare, Patch& patch) const;
  void add_row(Random& random, const View& view, bool spare, Patch& patch) const;

  const Plan& plan_;
  Scales::Levels levels_;
  std::vector<std::vector<std::vector<Raster>>>
      planes_;  ///< By example, level and plane, for those in the pool.
  std::deque<std::size_t> pool_, waiting_;
  std::vector<double> shares_;  ///< The running sum of how often each example in the pool is drawn.
  Lighting lighting_;
};

}  // namespace germgrain::detail
