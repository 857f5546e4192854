#pragma once

#include "models/ray/ray_term.hpp"
#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// The default model: blob births, the ray term and an overlap prior.
struct RayModel {
  const RayWeights* weights = &default_ray_weights();
  ObjectShape shape = ObjectShape::ellipse;
  SizeLimits limits;
  Expectation expectation;
  Sampler sampler = Sampler::birth_death;
  std::optional<double> min_score;
  bool hasty = false;  ///< Look for the plain objects only, as a survey does.

  /// Objects further apart overlap too little to count.
  [[nodiscard]] double reach() const { return 0.75 * limits.span(); }
  /// How far beyond a block its objects' rays reach.
  [[nodiscard]] int margin() const { return static_cast<int>(std::ceil(limits.span())); }

  /// The pyramid holds the task's area and the margin, with bright objects.
  [[nodiscard]] BlockResult solve(const Pyramid& pyramid, const BlockTask& task,
                                  const ImageInfo& image) const;
};

}  // namespace germgrain::detail
