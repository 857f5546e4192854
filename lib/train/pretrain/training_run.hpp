#pragma once

#include <functional>

#include "models/pretrained/judge.hpp"
#include "train/pretrain/examples.hpp"

namespace germgrain::detail::pretrained {

/// One stretch of gradient descent.
struct TrainingRun {
  Curriculum curriculum;
  int steps = 0;
  double pace = 0.5;  ///< At its height.
  std::uint64_t seed = 0;
  /// Hears the mean loss of every twentieth of the steps.
  std::function<void(int step, double loss)> report = [](int, double) {};
  /// Hears after every step the share that is done. It may throw to stop the run.
  std::function<void(double)> progress = [](double) {};
};

void train_proposer(Network& network, const TrainingRun& run);
/// On the proposer's outlines, and on true ones that are disturbed.
void train_judge(Judge& judge, const Network& proposer, const TrainingRun& run);

}  // namespace germgrain::detail::pretrained
