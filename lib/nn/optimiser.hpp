#pragma once

#include "nn/network.hpp"

namespace germgrain::detail {

/// Gradient descent for short runs. The 3 x 3 layers move along their momentum made orthogonal (Muon), which
/// teaches their weak directions as fast as their strong ones. The head and the biases move by Adam.
class Optimiser {
 public:
  explicit Optimiser(const Network& network);

  /// `pace` scales the learning rates, from 1 down to 0.
  void step(const Floats& gradient, double pace, Network& network);

 private:
  void orthogonal_step(const Network::Layer& layer, const Floats& gradient, float rate, Floats& parameters);
  void adam_step(std::size_t first, std::size_t end, const Floats& gradient, float rate, Floats& parameters);

  Floats momentum_, power_;
  int steps_ = 0;
};

}  // namespace germgrain::detail
