#pragma once

#include "models/ray/ray_network.hpp"

namespace germgrain::train {

using detail::RayWeights;

/// The weights with every square matrix transposed, which is how gradients flow back.
[[nodiscard]] RayWeights transposed(const RayWeights& weights);

/// Adds to `sum` the gradient of a loss whose derivatives by the network's outputs are `slope`.
void add_gradient(const RayWeights& transposed_weights, const detail::RayCues& cues,
                  const detail::RayActivations& state, const detail::Judgement& slope, RayWeights& sum);

}  // namespace germgrain::train
