#pragma once

#include "train/partial/clicks.hpp"

namespace germgrain::detail::pretrained {

/// Teaches one round of the context network to agree with the clicks, and moves the contests on by that
/// round. `contests` has one or more runs of one for each view.
void teach_round(Perceptron& network, std::span<const ClickedView> views, std::vector<Contest>& contests,
                 std::uint64_t seed);

}  // namespace germgrain::detail::pretrained
