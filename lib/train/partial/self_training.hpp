#pragma once

#include "models/pretrained/taught_model.hpp"
#include "train/partial/clicks.hpp"

namespace germgrain::detail::pretrained {

/// Tunes the proposer and the judge to the look of the user's images. The clicks and the model's own sure
/// objects are the labels, and its doubtful ones count neither way.
void self_train(TaughtModel& model, const Range& radius, std::span<const ClickedView> views,
                const FitOptions& options);

}  // namespace germgrain::detail::pretrained
