#pragma once

#include <cmath>
#include <memory>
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
  std::shared_ptr<const Image> image;  ///< A piece of `source`.
  const Image* source = nullptr;
  std::vector<Label> labels;  ///< As they are scored.
  std::vector<Target> targets;
  std::vector<Exposure> exposure;
  Window held_out;  ///< May be empty, or the whole image.
};

/// How often an example is drawn. A crowded one has more to teach, but not in proportion.
[[nodiscard]] inline double teaching_share(const Example& example) {
  return std::sqrt(4.0 + static_cast<double>(example.targets.size()));
}

struct Plan {
  std::string name;   ///< Of the first labels, for messages.
  FittedModel model;  ///< With an untrained network, and the weights that learning starts from.
  std::vector<Example> examples;
  std::size_t labels = 0, held_out_images = 0;
  int steps = 0;
  bool holds_out = false;
  std::size_t memory = 0;
  std::vector<std::string> notes;

  [[nodiscard]] MatchRule outline_rule() const {
    return model.shape == ObjectShape::rectangle ? MatchRule::rectangle : MatchRule::ellipse;
  }
};

/// Throws OptionError or InputError.
[[nodiscard]] Plan plan_fit(std::span<const LabelledImage> images, const FitOptions& options);

}  // namespace germgrain::detail
