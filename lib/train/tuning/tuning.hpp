#pragma once

#include <functional>

#include "models/pretrained/taught_model.hpp"
#include "train/tuning/crop_sampler.hpp"

namespace germgrain::detail::pretrained {

/// Trains all three stages of the default model further, on a plan's labels.
class Tuning {
 public:
  /// The plan must outlive this.
  Tuning(const Plan& plan, const Channel& channel, std::uint64_t seed);

  /// Runs the steps that spare the held-out parts. `report` gets the share of them that is done.
  [[nodiscard]] const TaughtModel& train_sparing(const std::function<void(double)>& report);
  /// Runs the rest, on all the labels.
  [[nodiscard]] const TaughtModel& finish(const std::function<void(double)>& report);

 private:
  void train(bool spare, const std::function<void(double)>& report);

  TaughtModel model_;
  CropSampler crops_;
  int steps_;
  std::uint64_t seed_;
};

}  // namespace germgrain::detail::pretrained
