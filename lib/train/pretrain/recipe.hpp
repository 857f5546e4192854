#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "models/pretrained/weights.hpp"
#include "train/pretrain/photographs.hpp"

// How the default weights are made. The result is the same on any number of threads.
namespace germgrain::detail::pretrained {

using TrainingLog = std::function<void(std::string_view stage, int step, double loss)>;

/// The proposer and the judge, from generated scenes alone.
[[nodiscard]] Weights train_on_scenes(const TrainingLog& log);

/// Goes on with real images among the generated ones, and trains the context rounds.
[[nodiscard]] Weights train_on_datasets(Weights weights, std::span<const Dataset> datasets,
                                        const TrainingLog& log);

}  // namespace germgrain::detail::pretrained
