#pragma once

#include <filesystem>
#include <vector>

#include "train/scenes/picture.hpp"

namespace germgrain::detail::pretrained {

/// A real image with its labels.
struct Photograph {
  std::vector<std::vector<Raster>> halvings;  ///< The bands, from 0 to about 1, at halving sizes.
  std::vector<Truth> truth;
  double usual_radius = 0;
  bool vegetation = false;
};

[[nodiscard]] Photograph photograph_of(std::vector<Raster> bands, std::vector<Truth> truth);

/// Photographs of one kind, and how often to draw from them.
struct Dataset {
  std::vector<Photograph> photographs{};
  double weight = 1;
};

/// The public sets under `folder` whose licences allow training. A set's images take turns in folds 1 and 2,
/// and those of `held_out` are left out; 0 keeps all. Throws InputError.
[[nodiscard]] std::vector<Dataset> read_datasets(const std::filesystem::path& folder, int held_out);

/// A random part at this scale and a little stretched, of at most `side` pixels each way.
[[nodiscard]] Picture cut_out(const Photograph& photograph, double scale, int side, Random& random);

/// Now and then blurs it and adds noise, and finishes its truth. `faults` are a Camera's.
void retake(Picture& picture, double radius, double faults, Random& random);

/// A random part, at another scale and through another camera. A `wide` one is large, and near its own scale.
[[nodiscard]] Picture vary(const Photograph& photograph, Random& random, bool wide);

}  // namespace germgrain::detail::pretrained
