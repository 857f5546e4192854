#include "models/ray/ray_network.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/ray/ray_network.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// A lane per channel, and no sum across lanes: every target that fuses multiply and add gives the same bits.
constexpr hn::CappedTag<float, channels / 2> d;
using Vector = hn::Vec<decltype(d)>;

/// Two vectors of a row of the product, held in registers.
#define GERMGRAIN_ROW(k) Vector left##k = load(out[k], at), right##k = load(out[k], at + lanes)
#define GERMGRAIN_ADD(k, factor)                           \
  left##k = hn::MulAdd(hn::Set(d, factor), left, left##k); \
  right##k = hn::MulAdd(hn::Set(d, factor), right, right##k)

HWY_INLINE Vector load(const Channels& row, std::size_t at) { return hn::LoadU(d, &row[at]); }
HWY_INLINE void store(Vector value, Channels& row, std::size_t at) { hn::StoreU(value, d, &row[at]); }

HWY_INLINE void multiply_four_rows(const float* a, const RayMatrix& shape, const Channels* b, Channels* out) {
  const std::size_t lanes = hn::Lanes(d), step = shape.row_step;
  for (std::size_t at = 0; at < channels; at += 2 * lanes) {
    GERMGRAIN_ROW(0);
    GERMGRAIN_ROW(1);
    GERMGRAIN_ROW(2);
    GERMGRAIN_ROW(3);
    const float* column = a;
    for (std::size_t k = 0; k < shape.columns; ++k, column += shape.column_step) {
      const Vector left = load(b[k], at), right = load(b[k], at + lanes);
      GERMGRAIN_ADD(0, column[0]);
      GERMGRAIN_ADD(1, column[step]);
      GERMGRAIN_ADD(2, column[2 * step]);
      GERMGRAIN_ADD(3, column[3 * step]);
    }
    store(left0, out[0], at), store(right0, out[0], at + lanes);
    store(left1, out[1], at), store(right1, out[1], at + lanes);
    store(left2, out[2], at), store(right2, out[2], at + lanes);
    store(left3, out[3], at), store(right3, out[3], at + lanes);
  }
}
#undef GERMGRAIN_ROW
#undef GERMGRAIN_ADD

/// Four partial sums hide the latency of the additions. `depth` is a multiple of four.
HWY_INLINE void multiply_row(const float* a, std::size_t depth, std::size_t step, const Channels* b,
                             Channels& out) {
  for (std::size_t at = 0; at < channels; at += hn::Lanes(d)) {
    Vector first = load(out, at), second = hn::Zero(d), third = second, fourth = second;
    for (std::size_t k = 0; k < depth; k += 4) {
      first = hn::MulAdd(hn::Set(d, a[k * step]), load(b[k], at), first);
      second = hn::MulAdd(hn::Set(d, a[(k + 1) * step]), load(b[k + 1], at), second);
      third = hn::MulAdd(hn::Set(d, a[(k + 2) * step]), load(b[k + 2], at), third);
      fourth = hn::MulAdd(hn::Set(d, a[(k + 3) * step]), load(b[k + 3], at), fourth);
    }
    store(hn::Add(hn::Add(first, second), hn::Add(third, fourth)), out, at);
  }
}

HWY_INLINE void product(const RayMatrix& a, const Channels* b, Channels* out) {
  const std::size_t in_fours = a.rows / 4 * 4;
  for (std::size_t row = 0; row < in_fours; row += 4)
    multiply_four_rows(a.values + row * a.row_step, a, b, out + row);
  for (std::size_t row = in_fours; row < a.rows; ++row)
    multiply_row(a.values + row * a.row_step, a.columns, a.column_step, b, out[row]);
}

void multiply_matrices(const RayMatrix& a, const Channels* b, Channels* out) { product(a, b, out); }

template <std::size_t size>
HWY_INLINE void add_product(const std::array<float, size>& in, const Rows<size>& matrix, Channels& out) {
  multiply_row(in.data(), size, 1, matrix.data(), out);
}

HWY_INLINE void add_product(const Rows<ray_count>& in, const Rows<channels>& matrix, Rows<ray_count>& out) {
  product({in[0].data(), ray_count, channels, channels, 1}, matrix.data(), out.data());
}

HWY_INLINE void rectify(Channels& row) {
  for (std::size_t at = 0; at < channels; at += hn::Lanes(d))
    store(hn::Max(load(row, at), hn::Zero(d)), row, at);
}

HWY_INLINE void add(const Channels& a, const Channels& b, Channels& out) {
  for (std::size_t at = 0; at < channels; at += hn::Lanes(d))
    store(hn::Add(load(a, at), load(b, at)), out, at);
}

HWY_INLINE void fill(Rows<ray_count>& rows, const Channels& value) {
  for (std::size_t at = 0; at < channels; at += hn::Lanes(d)) {
    const Vector part = load(value, at);
    for (Channels& row : rows) store(part, row, at);
  }
}

HWY_INLINE void pool(const Rows<ray_count>& rows, Channels& mean, Channels& max) {
  for (std::size_t at = 0; at < channels; at += hn::Lanes(d)) {
    Vector sum = hn::Zero(d), most = sum;
    for (const Channels& row : rows) {
      sum = hn::Add(sum, load(row, at));
      most = hn::Max(most, load(row, at));
    }
    store(hn::Mul(sum, hn::Set(d, 1.F / ray_count)), mean, at);
    store(most, max, at);
  }
}

HWY_INLINE float dot(const Channels& a, const Channels& b) {
  std::array<float, 4> sums{};
  for (std::size_t i = 0; i < channels; i += 4)
    for (std::size_t k = 0; k < 4; ++k) sums[k] += a[i + k] * b[i + k];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void first_layer(const RayWeights& weights, const RayCues& cues, RayActivations& state) {
  // Each row twice over, so that its rotations are plain loads.
  std::array<std::array<float, 2 * ray_count>, ray_cue_count> twice;
  for (std::size_t cue = 0; cue < ray_cue_count; ++cue) {
    for (std::size_t at = 0; at < ray_count; at += hn::Lanes(d)) {
      const Vector value = hn::LoadU(d, &cues.rays[cue][at]);
      hn::StoreU(value, d, &state.input[cue][at]);
      hn::StoreU(value, d, &twice[cue][at]);
      hn::StoreU(value, d, &twice[cue][ray_count + at]);
    }
  }
  state.whole = weights.whole_bias;
  add_product(cues.whole, weights.whole, state.whole);
  rectify(state.whole);
  Channels shared = weights.first_bias;
  add_product(state.whole, weights.first_whole, shared);
  fill(state.hidden[0], shared);
  for (std::size_t cue = 0; cue < ray_cue_count; ++cue)
    for (std::size_t at = 0; at < ray_count; at += hn::Lanes(d))
      hn::StoreU(hn::Add(hn::LoadU(d, &twice[cue][at + 1]), hn::LoadU(d, &twice[cue][at + ray_count - 1])), d,
                 &state.input[ray_cue_count + cue][at]);
  product({state.input[0].data(), ray_count, 2 * ray_cue_count, 1, ray_count}, weights.first.data(),
          state.hidden[0].data());
  for (Channels& row : state.hidden[0]) rectify(row);
  pool(state.hidden[0], state.means[0], state.max);
}

void ring_layer(const RayWeights::Ring& weights, std::size_t ring, RayActivations& state) {
  const Rows<ray_count>& in = state.hidden[ring];
  Rows<ray_count>& gain = state.gains[ring];
  Channels shared = weights.bias;
  add_product(state.means[ring], weights.mean, shared);
  add_product(state.whole, weights.whole, shared);
  fill(gain, shared);
  for (std::size_t ray = 0; ray < ray_count; ++ray)
    add(in[(ray + ring_step(ring)) % ray_count], in[(ray + ray_count - ring_step(ring)) % ray_count],
        state.sides[ring][ray]);
  add_product(in, weights.self, gain);
  add_product(state.sides[ring], weights.sides, gain);
  for (std::size_t ray = 0; ray < ray_count; ++ray) {
    rectify(gain[ray]);
    add(in[ray], gain[ray], state.hidden[ring + 1][ray]);
  }
  pool(state.hidden[ring + 1], state.means[ring + 1], state.max);
}

Judgement forward(const RayWeights& weights, const RayCues& cues, RayActivations& state) {
  first_layer(weights, cues, state);
  for (std::size_t ring = 0; ring < weights.rings.size(); ++ring)
    ring_layer(weights.rings[ring], ring, state);

  state.head = weights.head_bias;
  add_product(state.means.back(), weights.head_mean, state.head);
  add_product(state.max, weights.head_max, state.head);
  add_product(state.whole, weights.head_whole, state.head);
  rectify(state.head);
  state.second_head = weights.second_head_bias;
  add_product(state.head, weights.second_head, state.second_head);
  rectify(state.second_head);
  state.harmonics = {};
  product({harmonic_weights()[0].data(), state.harmonics.size(), ray_count, ray_count, 1},
          state.hidden.back().data(), state.harmonics.data());

  Judgement judgement{dot(state.second_head, weights.real) + weights.output_bias[0],
                      dot(state.second_head, weights.near) + weights.output_bias[1]};
  for (std::size_t k = 0; k < judgement.correction.size(); ++k)
    judgement.correction[k] = dot(state.harmonics[k], weights.offset);
  judgement.correction[2] += weights.output_bias[2];
  return judgement;
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace germgrain::detail {
HWY_EXPORT(forward);
HWY_EXPORT(multiply_matrices);

const std::array<std::array<float, ray_count>, 5>& harmonic_weights() {
  static constexpr auto weights = [] {
    std::array<std::array<float, ray_count>, 5> all{};
    for (std::size_t ray = 0; ray < ray_count; ++ray) {
      const std::size_t twice = 2 * ray % ray_count;
      const std::array<float, 5> column{ray_cos[ray], ray_sin[ray], 0.5F, ray_cos[twice], ray_sin[twice]};
      for (std::size_t k = 0; k < column.size(); ++k) all[k][ray] = 2 * column[k] / ray_count;
    }
    return all;
  }();
  return weights;
}

Judgement run_ray_network(const RayWeights& weights, const RayCues& cues, RayActivations& state) {
  return HWY_DYNAMIC_DISPATCH(forward)(weights, cues, state);
}

void multiply_add(const RayMatrix& a, const Channels* b, Channels* out) {
  HWY_DYNAMIC_DISPATCH(multiply_matrices)(a, b, out);
}

}  // namespace germgrain::detail
#endif
