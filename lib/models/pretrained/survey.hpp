#pragma once

#include <optional>
#include <vector>

#include "models/pretrained/doubt.hpp"
#include "models/pretrained/sample.hpp"
#include "models/pretrained/size_limits.hpp"

namespace germgrain::detail::pretrained {

/// What a sample tells about a whole image. Every block then uses the same, so that empty and crowded regions
/// behave alike.
struct Survey {
  Reader reader;
  Request request;  ///< What the options leave open stays so only if the sample holds no object.
  SizeLimits limits;
  LevelRange levels;
  std::vector<Population>
      populations;  ///< One for each round. None if objects are so rare that each block has its own.
  Doubt doubt;
  std::shared_ptr<const Pyramid> whole;  ///< If the sample was all of the image.
  std::vector<Candidate> candidates;     ///< Of the sample, with their last verdicts.
  std::vector<Window> windows;           ///< Of the sample.
  bool noise_limited = false;
};

[[nodiscard]] Survey survey(const Image& image, const DetectOptions& options,
                            const Weights& weights = default_weights());

/// For a model that needs a range of radii, and bright or dark objects.
struct SizesAndPolarity {
  Range radius;
  Polarity polarity = Polarity::bright;
};

/// Surveys the image only for what the options leave open.
[[nodiscard]] SizesAndPolarity sizes_and_polarity(const Image& image, DetectOptions options);

}  // namespace germgrain::detail::pretrained
