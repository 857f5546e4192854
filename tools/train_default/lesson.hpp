#pragma once

#include <optional>

#include "gradient.hpp"
#include "models/ray/blob_births.hpp"
#include "models/ray/ray_term.hpp"
#include "pictures.hpp"

namespace germgrain::train {

/// The gradient and the losses of a batch.
struct Batch {
  RayWeights gradient{};
  double readings = 0, real_loss = 0, outline_loss = 0;
};

/// A picture, ready to train on. The network is shown the shapes that its own corrections lead to, so it
/// learns from the mistakes that the sampler would make.
class Lesson {
 public:
  Lesson(Picture picture, Random& random);

  /// Follows one start for a few corrections, and adds the gradient of each reading.
  void teach(const RayWeights& weights, const RayWeights& transposed_weights, Random& random, Batch& batch);

 private:
  struct Target {
    float real = 0, near = 0;
    bool ignore = false;
    const Ellipse* outline = nullptr;
  };

  [[nodiscard]] Ellipse start(Random& random) const;
  [[nodiscard]] Target target_of(const Ellipse& candidate) const;
  [[nodiscard]] std::optional<detail::Typical> guess_typical(Random& random) const;

  std::vector<Truth> truth_;
  Range given_;
  detail::SizeLimits limits_;
  detail::Pyramid pyramid_;
  std::optional<detail::Typical> typical_;
  std::vector<detail::BlobLayer> layers_;
  detail::BlobBirths<Ellipse>::Local births_;
  std::vector<Ellipse> mistakes_;
};

}  // namespace germgrain::train
