#pragma once

#include <vector>

#include "nn/dense.hpp"

namespace germgrain::detail {

/// Gradient descent for short runs. Hidden layers move along their momentum made orthogonal, which teaches
/// their weak directions as fast as their strong ones: this is Muon (Jordan et al. 2024). Heads and biases
/// move by Adam (Kingma and Ba 2015).
class Optimiser {
 public:
  explicit Optimiser(std::vector<Dense> layers);

  /// `pace` scales the learning rates, from 1 down to 0.
  void step(const Floats& gradient, double pace, Floats& parameters);

 private:
  void orthogonal_step(const Dense& layer, const Floats& gradient, float rate, Floats& parameters);
  void adam_step(std::size_t first, std::size_t end, const Floats& gradient, float rate, Floats& parameters);

  std::vector<Dense> layers_;
  Floats momentum_, power_;
  int steps_ = 0;
};

}  // namespace germgrain::detail
