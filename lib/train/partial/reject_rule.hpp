#pragma once

#include <array>
#include <span>
#include <vector>

#include "models/pretrained/context.hpp"

namespace germgrain::detail::pretrained {

using Cues = std::array<float, context_cue_count>;

/// Whether one cue, such as the elongation or the hue, tells the rejects from the objects. Each cue is a
/// model of two normal laws, and they are averaged by their Bayes factors beside the model that none does.
class RejectRule {
 public:
  RejectRule(std::span<const Cues> objects, std::span<const Cues> rejects);

  /// The probability that the user would reject a candidate for being of another kind.
  [[nodiscard]] double operator()(const Cues& cues) const;

 private:
  struct Split {
    double weight = 0, middle = 0, slope = 0;
  };
  std::vector<Split> splits_;
};

}  // namespace germgrain::detail::pretrained
