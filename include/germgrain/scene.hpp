#pragma once

#include <cstdint>
#include <vector>

#include "germgrain/detect.hpp"

namespace germgrain {

/// Bright objects that do not overlap, wholly inside a darker image.
struct SceneOptions {
  int width = 512, height = 512;
  std::size_t count = 100;  ///< Fewer are placed if they do not fit.
  ObjectShape shape = ObjectShape::disc;
  Range radius{6, 12};
  Range elongation{1, 1.8};  ///< Length over width, of ellipses and rectangles.
  double gap = 2;            ///< The least distance between outlines, in pixels. Negative lets them overlap.
  double background = 50;
  Range contrast{120, 120};  ///< Of each object over the background.
  double ramp = 0;           ///< What the light gains from the left edge to the right.
  double blur = 0.7;         ///< The standard deviation of the optics, in pixels.
  double noise = 4;          ///< The standard deviation of Gaussian noise.
  std::uint64_t seed = 0;
};

struct Scene {
  int width = 0, height = 0;
  std::vector<float> pixels;
  std::vector<Object> objects;

  [[nodiscard]] ImageView<float> image() const& { return {pixels.data(), width, height}; }
};

/// An image with known objects, to try a detector on. Throws OptionError.
[[nodiscard]] Scene generate_scene(const SceneOptions& options);

}  // namespace germgrain
