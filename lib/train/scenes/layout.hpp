#pragma once

#include <vector>

#include "germgrain/run.hpp"
#include "train/scenes/body.hpp"

namespace germgrain::detail::pretrained {

/// The sizes, outlines and places of a scene's objects.
struct Layout {
  enum class Pattern { scattered, rows, packed };

  double radius = 8, radius_spread = 0.1;  ///< The spread is that of the logarithm.
  double giants = 0;                       ///< The share of objects that are several times larger.
  Range elongation{1, 1.3};
  double capsules = 0, rectangles = 0, polygons = 0;  ///< Shares. The rest are ellipses.
  double lumps = 0, raggedness = 0, bend = 0;         ///< In radii.

  Pattern pattern = Pattern::scattered;
  double cover = 0.1;     ///< The share of the picture that objects would cover.
  double closest = 1;     ///< The least distance of two centres, over the sum of their radii along it.
  double clustering = 0;  ///< The share of objects that are placed against another.
  double alignment = 0;   ///< From 0 to 1: how much neighbours point one way.
  bool nesting = false;   ///< Small objects may lie anywhere on large ones.
  double seam = -1;  ///< If not negative, neighbours flatten each other and leave a gap of so many pixels.
};

[[nodiscard]] std::vector<Body> lay_out(const Layout& layout, int side, Random& random);

}  // namespace germgrain::detail::pretrained
