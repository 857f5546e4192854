#pragma once

#include <span>
#include <vector>

#include "models/pretrained/weights.hpp"
#include "train/pretrain/training_run.hpp"

namespace germgrain::detail::pretrained {

/// A picture that has passed the first two stages.
struct Case {
  std::vector<Candidate> candidates;
  std::vector<Truth> truth;
  Request request;
  double pixels = 0;
};

/// 1 for a candidate that is a target's outline, 0 for one that is not, and -1 where either will do.
[[nodiscard]] std::vector<float> labels_of(std::span<const Candidate> candidates,
                                           std::span<const Truth> truth);

[[nodiscard]] std::vector<Case> draw_cases(const Network& proposer, const Judge& judge,
                                           const Curriculum& curriculum, std::size_t count,
                                           std::uint64_t seed);

/// Trains the rounds one after another, each for the whole run. Its curriculum is not used.
void train_context(std::span<Perceptron> rounds, std::vector<Case> cases, const TrainingRun& run);

/// New images look less familiar than those of the training, and their scores would be too low by `logit`.
void allow_for_new_images(Weights& weights, float logit);

}  // namespace germgrain::detail::pretrained
