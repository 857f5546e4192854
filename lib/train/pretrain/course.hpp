#pragma once

#include <functional>

#include "models/pretrained/judge.hpp"
#include "train/pretrain/examples.hpp"

namespace germgrain::detail::pretrained {

/// One stretch of gradient descent.
struct Course {
  Curriculum curriculum;
  int steps = 0;
  double pace = 0.5;  ///< At its height.
  std::uint64_t seed = 0;
  /// Hears the mean loss of every twentieth of the steps.
  std::function<void(int step, double loss)> report = [](int, double) {};
  /// Hears after every step the share that is done. It may throw to stop the course.
  std::function<void(double)> progress = [](double) {};
};

void train_proposer(Network& network, const Course& course);
/// On the proposer's outlines, and on true ones that are disturbed.
void train_judge(Judge& judge, const Network& proposer, const Course& course);

}  // namespace germgrain::detail::pretrained
