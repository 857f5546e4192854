#pragma once

#include <cmath>
#include <filesystem>
#include <vector>

#include "germgrain/engine/random.hpp"
#include "germgrain/labels.hpp"
#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"
#include "image/channel.hpp"

namespace germgrain::train {

using detail::Raster;

struct Truth {
  Ellipse ellipse;
  bool ignore = false;
};

/// A small image with bright objects, and the radii that a user might give for it.
struct Picture {
  Raster pixels;
  std::vector<Truth> truth;
  Range radius;
};

/// A labelled image of a public set.
struct Photograph {
  std::filesystem::path file;
  DetectOptions options;  ///< As the set's index gives them.
  std::vector<Label> labels;
  Raster pixels;  ///< From 0 to 1, with bright objects.
};

/// Reads a folder with index.csv, NAME.tif and NAME.csv.
[[nodiscard]] std::vector<Photograph> read_set(const std::filesystem::path& folder);

/// A part of a photograph, at another scale, contrast, sharpness, light and noise.
[[nodiscard]] Picture vary(const Photograph& photograph, Random& random);

/// Plain shapes, glowing clumps, crowns with shadows, shaded spheres, or no objects at all.
[[nodiscard]] Picture invent(Random& random);

/// Reduces each object to its visible part, as the public sets do, and drops the slivers.
void crop_truth(Picture& picture);

/// Smooth noise of about unit deviation, with features of the given sizes along two axes.
[[nodiscard]] Raster noise_field(int width, int height, double along, double across, double angle,
                                 Random& random);

/// Makes a random part of the picture invalid, and ignores the objects that lose much to it.
void mask_part(Picture& picture, Random& random);

void add_noise(Raster& raster, double deviation, double signal_share, Random& random);

inline double log_uniform(Random& random, double low, double high) {
  return low * std::pow(high / low, random.uniform());
}

inline double radius_of(const Ellipse& ellipse) { return std::sqrt(ellipse.length * ellipse.width) / 2; }

}  // namespace germgrain::train
