#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "germgrain/shapes.hpp"
#include "models/pretrained/contrast_planes.hpp"
#include "nn/network.hpp"

// The first stage: a U-Net that marks the centres of whatever may be an object, and guesses its ellipse.
namespace germgrain::detail::pretrained {

/// The radii that the proposer finds at one level, in that level's pixels.
inline constexpr Range level_radii{0.9, 10};
/// A smaller object is looked for on a finer level.
inline constexpr double least_level_radius = 1.5;

/// What the network says at each pixel beside its logit, in the level's pixels: the way to the centre in
/// radii, the logarithm of the radius over 4, and the logarithm of the elongation as a vector at twice the
/// angle.
using Marks = std::array<float, 5>;
[[nodiscard]] Marks marks_of(const Ellipse& ellipse, int x, int y);
[[nodiscard]] Ellipse ellipse_from(const float* marks, int x, int y);

/// With all parameters zero.
[[nodiscard]] inline Network proposer_network() {
  return {contrast_plane_count, Network::positions * static_cast<int>(Marks().size())};
}

/// Where a pixel's logit and marks lie in the cell that holds it.
[[nodiscard]] inline int logit_slot(int x, int y) { return y % 2 * 2 + x % 2; }
[[nodiscard]] inline int marks_slot(int x, int y) {
  return Network::positions + logit_slot(x, y) * static_cast<int>(Marks().size());
}

/// The levels [first, last] of a pyramid.
struct LevelRange {
  int first = 0, last = 0;

  [[nodiscard]] int depth() const { return last + mean_levels + 1; }
};

/// The fewest and coarsest levels that still show objects of these radii well.
[[nodiscard]] LevelRange levels_for(const Range& radius);

/// Those that show every object that fits an image of this size.
[[nodiscard]] inline LevelRange levels_without_range(int width, int height) {
  return {0, levels_for({1, std::clamp(std::min(width, height) / 2.0, 4.0, 500.0)}).last};
}

struct Proposal {
  Ellipse ellipse;  ///< In the image's pixels.
  float logit = 0;
};

/// The peaks of all the levels, likeliest first. Of two with nearly one outline, the likelier is kept.
[[nodiscard]] std::vector<Proposal> propose(const Network& network, const Pyramid& pyramid,
                                            const LevelRange& levels, const Request& request);

/// The most memory that `propose` takes for a window of this size.
[[nodiscard]] std::size_t proposer_bytes(int width, int height, const LevelRange& levels);

}  // namespace germgrain::detail::pretrained
