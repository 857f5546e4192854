#pragma once

#include <filesystem>
#include <span>

#include "models/ray/ray_network.hpp"

namespace germgrain::train {

/// Prints the default model's accuracy. Image i of a set that was fitted on gets the weights i modulo their
/// number, which must have left it out.
void report(const std::filesystem::path& data, std::span<const detail::RayWeights> folds);

}  // namespace germgrain::train
