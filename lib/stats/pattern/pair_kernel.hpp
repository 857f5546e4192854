#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace germgrain::detail {

/// The share of a window that its shifted copy covers, on a lattice of shifts with dy from 0.
struct SetCovariance {
  static constexpr int reach = 128,
                       columns = 2 * reach + 2;  ///< In steps. The shift dx = 0 is column `reach`.
  double step_across = 0, step_down = 0;
  std::vector<float> shares;
};

/// Points as the inner loop wants them, in a unit that suits floats. Each array has `padding` spare values.
struct PairScene {
  static constexpr std::size_t padding = 16;
  static constexpr float weight_unit = 1 << 20;  ///< Sums of integers do not depend on their order.

  /// A coordinate is the sum of two floats, so that the distance of near points keeps its digits.
  std::vector<float> x, x_rest, y, y_rest;
  std::vector<float> to_side, to_top;  ///< The distances to the nearer edges of the rectangle.
  float width = 0, height = 0;
  float bins_per_unit = 0;
  int bins = 0;
  const SetCovariance* covariance = nullptr;      ///< Null for the isotropic correction.
  float columns_per_unit = 0, rows_per_unit = 0;  ///< Of the covariance.
};

/// Adds the edge weights of the pairs of point `i` with those in [begin, end), in both orders. `sums[k]`
/// takes the distances over k - 1 steps and up to k, and `sums[bins + 1]` all longer ones.
void add_pair_weights(const PairScene& scene, std::size_t i, std::size_t begin, std::size_t end,
                      std::uint64_t* sums);

}  // namespace germgrain::detail
