#pragma once

#include <cstddef>
#include <limits>

#include "nn/floats.hpp"

namespace germgrain::detail {

/// Columns come in multiples of this: two of the widest vectors.
inline constexpr int lane_group = 32;

/// A matrix whose rows may overlap in memory, as the windows of a convolution do.
struct Strided {
  const float* values;
  std::ptrdiff_t row_stride, column_stride;
};

/// c += a b, where `a` is rows x depth, and `b` and `c` are dense. Each sum runs in the order of the depth,
/// so the result does not depend on the vector width.
void multiply_add(const Strided& a, const float* b, float* c, int rows, int depth, int columns);
/// c = a b.
void multiply(const Strided& a, const float* b, float* c, int rows, int depth, int columns);

inline constexpr float no_floor = std::numeric_limits<float>::lowest();

/// Adds the biases to each row of `c`, and raises what is below `floor`.
void add_biases(const float* biases, float floor, float* c, int rows, int columns);

/// Adds `gain` times every `from_step`-th row of `lane_group` values to every `to_step`-th.
void add_rows(const float* from, int from_step, float gain, float* to, int to_step, int rows);

/// to[i] = combine(to[i], from[i]) for a multiple of `lane_group` values, in a form that compilers vectorise.
template <class Combine>
void combine_lanes(float* __restrict to, const float* __restrict from, std::size_t count, Combine combine) {
  for (std::size_t first = 0; first < count; first += lane_group) {
    float result[lane_group];
    for (std::size_t i = 0; i < lane_group; ++i) result[i] = combine(to[first + i], from[first + i]);
    for (std::size_t i = 0; i < lane_group; ++i) to[first + i] = result[i];
  }
}

}  // namespace germgrain::detail
