#pragma once

#include <span>

#include "models/pretrained/candidates.hpp"
#include "pipeline/block_solver.hpp"

namespace germgrain::detail::pretrained {

struct Selection {
  struct Chosen {
    const Candidate* candidate;
    double energy;  ///< Minus the log-odds that it is real, given the likelier objects around it.
  };

  std::vector<Chosen> chosen;
  double expected_misses = 0;  ///< Among the other candidates.
  double hidden = 0;           ///< The expected number that others cover, and that have no candidate.
  std::vector<TracePoint> trace;
};

struct SelectionRules {
  ObjectShape shape = ObjectShape::ellipse;
  Sampler sampler = Sampler::birth_death;
  double least_logit = 0;  ///< An object pays off above it.
};

/// Anneals the point process whose births are the candidates in the task's core, whose data energy is minus
/// their verdict, and whose prior keeps two objects from explaining the same pixels.
[[nodiscard]] Selection select(std::span<const Candidate> candidates, const BlockTask& task,
                               const SelectionRules& rules);

}  // namespace germgrain::detail::pretrained
