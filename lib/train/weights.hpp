#pragma once

#include <functional>
#include <span>

#include "train/plan.hpp"

namespace germgrain::detail {

/// What a candidate would add to each term, and whether it is a real object.
struct Trial {
  Terms terms;
  bool real = false;
};

/// The least that each weight may be.
[[nodiscard]] Terms lower_bounds();

/// The weights under which minus the energy is the log-odds of being real: logistic regression with a
/// Gaussian prior around `start`, which is all that speaks where the trials are few. Terms keep their
/// meaning: none that stands for a fault may turn into a reward.
[[nodiscard]] Terms regress(std::span<const Trial> trials, const Terms& start, double trial_weight = 1);

/// Learns the model's weights, threshold and peak rule from its maps of the held-out parts, and returns the
/// accuracy on each half of them with what the other half taught. `report` gets the share that is done.
[[nodiscard]] HeldOutAccuracy learn_weights(std::span<const Example> examples, std::uint64_t seed,
                                            const std::function<void(double)>& report, FittedModel& model);

}  // namespace germgrain::detail
