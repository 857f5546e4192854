#pragma once

#include <optional>
#include <span>
#include <vector>

#include "models/crowd/scene.hpp"

namespace germgrain::detail::crowd {

/// A part of an image, and what a detector found in it.
struct Sighting {
  Raster pixels;
  std::vector<Body> found;
};

/// The share of the bodies that touch another.
[[nodiscard]] double touching_share(std::span<const Body> found);

/// Whether what stands out from the background is little more than the bodies, and what their overlap may
/// hide.
[[nodiscard]] bool has_plain_ground(const Scene& scene, std::span<const Body> found);

/// Whether enough objects touch for a look to be worth learning.
[[nodiscard]] bool is_crowded(std::span<const Body> found);

/// Learns the look from the isolated objects, and the way of combining from those that overlap. Gives none if
/// they are too few, or if no one profile explains them. `radius` is what the detector allows.
[[nodiscard]] std::optional<Look> learn_look(std::vector<Sighting> sightings, const Range& radius,
                                             bool round);

}  // namespace germgrain::detail::crowd
