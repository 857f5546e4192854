#include "gradient.hpp"

#include <utility>

namespace germgrain::train {
namespace {

using namespace detail;

void add_scaled(const Channels& in, float factor, Channels& __restrict out) {
  for (std::size_t i = 0; i < channels; ++i) out[i] += factor * in[i];
}

/// Through a rectifier whose output was `active`.
void gate(const Channels& active, Channels& __restrict slope) {
  for (std::size_t i = 0; i < channels; ++i) slope[i] = active[i] > 0 ? slope[i] : 0;
}

RayMatrix matrix_of(const Channels* rows, std::size_t count) {
  return {rows->data(), count, channels, channels, 1};
}
RayMatrix transpose_of(const Channels* rows, std::size_t count) {
  return {rows->data(), channels, count, 1, channels};
}

/// For out += in W, over `count` rows: the gradient of W, and the slope of `in`.
void back(const Channels* in, const Channels* out_slope, std::size_t count,
          const Rows<channels>& transposed_matrix, Rows<channels>& gradient, Channels* in_slope) {
  multiply_add(transpose_of(in, count), out_slope, gradient.data());
  multiply_add(matrix_of(out_slope, count), transposed_matrix.data(), in_slope);
}

void spread_mean(const Channels& slope, Rows<ray_count>& rows) {
  for (Channels& row : rows) add_scaled(slope, 1.F / ray_count, row);
}

/// Gates each ray, and returns the slope of what all rays share.
Channels gate_rays(const Rows<ray_count>& active, Rows<ray_count>& slope, Channels& bias_gradient) {
  Channels shared{};
  for (std::size_t ray = 0; ray < ray_count; ++ray) {
    gate(active[ray], slope[ray]);
    add_scaled(slope[ray], 1, shared);
  }
  add_scaled(shared, 1, bias_gradient);
  return shared;
}

/// Returns the slope of the last hidden layer.
Rows<ray_count> back_through_heads(const RayWeights& weights, const RayActivations& state,
                                   const Judgement& slope, RayWeights& sum, Channels& whole) {
  Channels second{}, head{}, mean{}, max{};
  add_scaled(state.second_head, slope.real, sum.real);
  add_scaled(state.second_head, slope.near, sum.near);
  sum.output_bias[0] += slope.real;
  sum.output_bias[1] += slope.near;
  sum.output_bias[2] += slope.correction[2];
  add_scaled(weights.real, slope.real, second);
  add_scaled(weights.near, slope.near, second);
  gate(state.second_head, second);
  add_scaled(second, 1, sum.second_head_bias);
  back(&state.head, &second, 1, weights.second_head, sum.second_head, &head);
  gate(state.head, head);
  add_scaled(head, 1, sum.head_bias);
  back(&state.means.back(), &head, 1, weights.head_mean, sum.head_mean, &mean);
  back(&state.max, &head, 1, weights.head_max, sum.head_max, &max);
  back(&state.whole, &head, 1, weights.head_whole, sum.head_whole, &whole);

  Rows<ray_count> hidden{};
  spread_mean(mean, hidden);
  gate(state.max, max);
  for (std::size_t k = 0; k < slope.correction.size(); ++k)
    add_scaled(state.harmonics[k], slope.correction[k], sum.offset);
  for (std::size_t ray = 0; ray < ray_count; ++ray) {
    float pull = 0;
    for (std::size_t k = 0; k < slope.correction.size(); ++k)
      pull += slope.correction[k] * harmonic_weights()[k][ray];
    add_scaled(weights.offset, pull, hidden[ray]);
    Channels at_max = max;
    for (std::size_t i = 0; i < channels; ++i)
      at_max[i] = state.hidden.back()[ray][i] == state.max[i] ? at_max[i] : 0;
    add_scaled(at_max, 1, hidden[ray]);
  }
  return hidden;
}

}  // namespace

RayWeights transposed(const RayWeights& weights) {
  RayWeights out = weights;
  const auto flip = [](auto&... matrices) {
    for (Rows<channels>* matrix : {&matrices...})
      for (std::size_t i = 0; i < channels; ++i)
        for (std::size_t j = 0; j < i; ++j) std::swap((*matrix)[i][j], (*matrix)[j][i]);
  };
  flip(out.first_whole, out.head_mean, out.head_max, out.head_whole, out.second_head);
  for (auto& ring : out.rings) flip(ring.self, ring.sides, ring.mean, ring.whole);
  return out;
}

void add_gradient(const RayWeights& weights, const RayCues& cues, const RayActivations& state,
                  const Judgement& slope, RayWeights& sum) {
  Channels whole{};
  Rows<ray_count> hidden = back_through_heads(weights, state, slope, sum, whole);
  for (std::size_t ring = weights.rings.size(); ring-- > 0;) {
    const RayWeights::Ring& layer = weights.rings[ring];
    RayWeights::Ring& gradient = sum.rings[ring];
    Rows<ray_count> gain = hidden, sides{};
    const Channels shared = gate_rays(state.gains[ring], gain, gradient.bias);
    Channels mean{};
    back(&state.means[ring], &shared, 1, layer.mean, gradient.mean, &mean);
    back(&state.whole, &shared, 1, layer.whole, gradient.whole, &whole);
    back(state.hidden[ring].data(), gain.data(), ray_count, layer.self, gradient.self, hidden.data());
    back(state.sides[ring].data(), gain.data(), ray_count, layer.sides, gradient.sides, sides.data());
    spread_mean(mean, hidden);
    for (std::size_t ray = 0; ray < ray_count; ++ray)
      for (const std::size_t step : {ring_step(ring), ray_count - ring_step(ring)})
        add_scaled(sides[ray], 1, hidden[(ray + step) % ray_count]);
  }
  const Channels shared = gate_rays(state.hidden[0], hidden, sum.first_bias);
  multiply_add({state.input[0].data(), 2 * ray_cue_count, ray_count, ray_count, 1}, hidden.data(),
               sum.first.data());
  back(&state.whole, &shared, 1, weights.first_whole, sum.first_whole, &whole);
  gate(state.whole, whole);
  add_scaled(whole, 1, sum.whole_bias);
  multiply_add({cues.whole.data(), whole_cue_count, 1, 1, 1}, &whole, sum.whole.data());
}

}  // namespace germgrain::train
