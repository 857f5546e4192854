#pragma once

#include "nn/tensor.hpp"

// 3 x 3 convolutions of `lane_group` channels over tensors with even sides, by Winograd's F(4 x 4, 3 x 3)
// where the sides allow it, and else F(2 x 2, 3 x 3).
namespace germgrain::detail {

struct Filter {
  const float* weights;  ///< A row per tap and input, and a column per output.
  const float* biases;
  float floor;  ///< The least output: 0 rectifies.
};

/// Sets the rows [top, bottom) of `out`; both are even.
void winograd_convolve(const Tensor& in, const Filter& filter, int top, int bottom, Tensor& out);

inline constexpr int ring_rows = 16, ring_channels = 64;

/// Three taps, an odd `gap` of rows apart, around each of some rings of rows.
void winograd_convolve_rings(const float* in, int rings, int gap, const Filter& filter, float* out);

/// Sets the gradient of the weights, given that of the output.
void winograd_weight_gradient(const Tensor& in, const Tensor& slope, float* gradient);

}  // namespace germgrain::detail
