#pragma once

#include <array>
#include <cstddef>

#include "models/ray/ray_cues.hpp"

// The small network that combines the cues of an ellipse. Each ray is mixed with the rays on both sides, 1, 2
// and then 4 steps away, by the same weights, so turning or mirroring the image changes nothing.
namespace germgrain::detail {

inline constexpr std::size_t channels = 32;
using Channels = std::array<float, channels>;
template <std::size_t rows>
using Rows = std::array<Channels, rows>;

/// A matrix has a row per input.
struct alignas(64) RayWeights {
  struct Ring {
    Rows<channels> self, sides, mean, whole;
    Channels bias;
  };

  Rows<whole_cue_count> whole;
  Channels whole_bias;
  Rows<2 * ray_cue_count> first;
  Rows<channels> first_whole;
  Channels first_bias;
  std::array<Ring, 2> rings;
  Rows<channels> head_mean, head_max, head_whole;
  Channels head_bias;
  Rows<channels> second_head;
  Channels second_head_bias;
  Channels real, near, offset, output_bias;
};

inline constexpr std::size_t ray_weight_count = sizeof(RayWeights) / sizeof(float);
/// Stored weights are whole multiples of this.
inline constexpr float ray_weight_unit = 1.F / 2048;

/// Fitted on generated scenes and two public sets: see docs/accuracy.md.
[[nodiscard]] const RayWeights& default_ray_weights();

/// How the outline should move, in radii, in the frame where it is a unit circle: the Fourier coefficients of
/// cos, sin, 1, cos 2 and sin 2 of the angle.
using Correction = std::array<float, 5>;

struct Judgement {
  float real = 0;  ///< The logit that the ellipse is an object's outline.
  float near = 0;  ///< The logit that it overlaps an object enough for the correction to lead there.
  Correction correction{};
};

/// Every intermediate value, which training needs.
struct alignas(64) RayActivations {
  std::array<std::array<float, ray_count>, 2 * ray_cue_count> input;
  Channels whole;
  std::array<Rows<ray_count>, 3> hidden;
  std::array<Rows<ray_count>, 2> sides, gains;
  Rows<3> means;
  Channels max, head, second_head;
  Rows<5> harmonics;
};

[[nodiscard]] constexpr std::size_t ring_step(std::size_t ring) { return std::size_t{2} << ring; }
/// The weight of each ray in each coefficient of a Correction.
[[nodiscard]] const std::array<std::array<float, ray_count>, 5>& harmonic_weights();

[[nodiscard]] Judgement run_ray_network(const RayWeights& weights, const RayCues& cues,
                                        RayActivations& state);

/// A matrix in someone else's memory.
struct RayMatrix {
  const float* values;
  std::size_t rows, columns, row_step, column_step;
};

/// out += a b, where b has a row for each column of a.
void multiply_add(const RayMatrix& a, const Channels* b, Channels* out);

}  // namespace germgrain::detail
