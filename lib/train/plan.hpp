#pragma once

#include <span>
#include <string>
#include <vector>

#include "germgrain/fit.hpp"
#include "models/fitted/fitted_model.hpp"

// All that follows from the labels before any training.
namespace germgrain::detail {

/// A label as the model's shape, with its angle in radians.
struct Target : Grain {
  bool ignore = false;
  bool sized = true;  ///< False for a point, whose size is a guess.
};

struct Example {
  const Image* image = nullptr;
  std::vector<Label> labels;  ///< As they are scored.
  std::vector<Target> targets;
  std::vector<Exposure> exposure;
  Window held_out;  ///< May be empty, or the whole image.
};

struct Plan {
  FittedModel model;  ///< With an untrained network, and the weights that learning starts from.
  std::vector<Example> examples;
  std::size_t labels = 0, held_out_images = 0;
  int steps = 0;
  std::vector<std::string> notes;
};

/// Throws OptionError or InputError.
[[nodiscard]] Plan plan_fit(std::span<const LabelledImage> images, const FitOptions& options);

}  // namespace germgrain::detail
