#pragma once

#include <functional>
#include <span>
#include <vector>

#include "train/plan.hpp"

// How a detector does on the labels that its training spared.
namespace germgrain::detail {

/// The example's labels in `area`. Those outside `core` are marked as ignored.
[[nodiscard]] std::vector<Label> labels_in(const Example& example, const Window& core, const Window& area);

/// Outside the core only a hit counts: a false alarm there is another part's.
[[nodiscard]] std::vector<Verdict> judge_inside(const Window& core, std::span<const Label> labels,
                                                std::span<const Object> found);
[[nodiscard]] std::vector<Object> counted_inside(const Window& core, std::span<const Label> labels,
                                                 std::span<const Object> found);

/// What was found in one held-out part, and how many labels it has.
struct HeldOutCount {
  DetectSummary found;
  double labelled = 0;
};

struct Validation {
  Accuracy centres, outlines;
  Accuracy by_chance;  ///< Of the same detections against labels that are moved at random.
  std::vector<HeldOutCount> counts;

  [[nodiscard]] bool beats_chance() const;
};

using Detector = std::function<Detection(const Image&)>;

/// On the held-out parts, or on all the labels if there are none. `report` gets the share that is done.
[[nodiscard]] Validation validate(const Plan& plan, const Detector& detector,
                                  const std::function<void(double)>& report);

/// The factors under which the held-out counts are likeliest, allowing for how few they are. Without
/// `new_images`, the parts come from images that the model has seen, and cannot narrow the interval.
[[nodiscard]] IntervalFactors calibrate(const Validation& validation, bool new_images);

}  // namespace germgrain::detail
