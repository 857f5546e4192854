#pragma once

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "nn/optimiser.hpp"
#include "support/parallel.hpp"
#include "train/pretrain/training_run.hpp"

namespace germgrain::detail::pretrained {

/// A batch has so many parts whatever the number of threads, so that all give the same weights.
inline constexpr std::size_t batch_parts = 2;

/// Descends the loss. Each Learner draws one part of every batch: `learn(network, transposed)` sets its
/// `gradient`, and adds to its `loss`.
template <class Learner, class Net, class... Arguments>
void descend(Net& network, const TrainingRun& run, const Arguments&... arguments) {
  constexpr double warm_up = 60, plateau = 0.3;  // steps; a share of them, after which the pace falls to 0
  std::vector<Learner> learners;
  learners.reserve(batch_parts);
  for (std::size_t part = 0; part < batch_parts; ++part) learners.emplace_back(run, part, arguments...);
  Optimiser optimiser(network.matrices());
  const int stretch = std::max(1, run.steps / 20);
  for (int step = 0; step < run.steps; ++step) {
    const Floats transposed = network.transposed();
    parallel_for(batch_parts, [&](std::size_t part) { learners[part].learn(network, transposed); });
    Floats& gradient = learners[0].gradient;
    for (std::size_t part = 1; part < batch_parts; ++part)
      combine_lanes(gradient.data(), learners[part].gradient.data(), gradient.size(), std::plus<>());
    const double pace = std::min({(step + 1) / warm_up, 1.0, (1 - 1.0 * step / run.steps) / (1 - plateau)});
    optimiser.step(gradient, run.pace * pace, network.parameters());
    run.progress((step + 1.0) / run.steps);
    if ((step + 1) % stretch != 0) continue;
    double loss = 0;
    for (Learner& learner : learners) loss += std::exchange(learner.loss, 0);
    run.report(step + 1, loss / stretch);
  }
}

}  // namespace germgrain::detail::pretrained
