#pragma once

#include <functional>
#include <span>

#include "nn/network.hpp"
#include "nn/optimiser.hpp"
#include "train/patches.hpp"

namespace germgrain::detail {

/// The cross-entropy of the network's logits on a patch: of the positions everywhere, and of the marks near
/// the centres. Fills in its gradient.
double patch_loss(const Patch& patch, std::span<const MarkBins> marks, const Tensor& logits,
                  Tensor& gradient);

/// Trains a plan's network for a fixed number of steps. The first of them spare the held-out parts.
class Training {
 public:
  Training(const Plan& plan, const FitOptions& options);

  /// Runs the steps that spare the held-out parts, and returns the average of the latest networks, which is
  /// as steady as one at the end of a run. `report` gets the share of all steps that is done.
  [[nodiscard]] Network train_sparing(const std::function<void(double)>& report);
  /// Runs the rest, on all the labels.
  [[nodiscard]] Network finish(const std::function<void(double)>& report);

 private:
  /// One patch of a step. Each has its own sums, which are added in order whatever thread made them.
  struct Slot {
    Patch patch;
    Network::Pass pass;
    Floats gradient;
  };

  void step(bool spare);

  const std::vector<MarkBins>& marks_;
  PatchSource patches_;
  Network network_;
  Optimiser optimiser_;
  std::vector<Slot> slots_;
  std::uint64_t seed_;
  int steps_, done_ = 0;
};

}  // namespace germgrain::detail
