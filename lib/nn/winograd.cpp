#include "nn/winograd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "nn/winograd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

// With d a block of inputs and g the filter, the outputs are A' ((G g G') * (B' d B)) A (Lavin and Gray).
// Blocks of 2 x 2 outputs take four products for each, and blocks of 4 x 4 take two and a quarter.
HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, lane_group / 2>;
using Vector = hn::Vec<Tag>;

constexpr std::ptrdiff_t channels = lane_group, matrix = channels * channels;
constexpr int batch = 24;  // blocks at a time
constexpr std::ptrdiff_t plane =
    (batch + 1) * channels;  // the odd row spreads the planes over the cache's sets

/// Vectors at equal distances.
template <class Float>
struct Line {
  Float* first;
  std::ptrdiff_t stride;

  HWY_INLINE Vector operator[](int i) const { return hn::LoadU(Tag(), first + i * stride); }
  HWY_INLINE void set(int i, Vector value) const { hn::StoreU(value, Tag(), first + i * stride); }
};
using From = Line<const float>;
using To = Line<float>;

struct InputRule {  // B'
  static constexpr int inputs = 4, outputs = 4;
  static HWY_INLINE void apply(From d, To to) {
    const Vector d0 = d[0], d1 = d[1], d2 = d[2], d3 = d[3];
    to.set(0, hn::Sub(d0, d2));
    to.set(1, hn::Add(d1, d2));
    to.set(2, hn::Sub(d2, d1));
    to.set(3, hn::Sub(d1, d3));
  }
};

struct OutputRule {  // A'
  static constexpr int inputs = 4, outputs = 2;
  static HWY_INLINE void apply(From m, To to) {
    const Vector m0 = m[0], m1 = m[1], m2 = m[2], m3 = m[3];
    to.set(0, hn::Add(hn::Add(m0, m1), m2));
    to.set(1, hn::Sub(hn::Sub(m1, m2), m3));
  }
};

struct SlopeRule {  // A
  static constexpr int inputs = 2, outputs = 4;
  static HWY_INLINE void apply(From y, To to) {
    const Vector y0 = y[0], y1 = y[1];
    to.set(0, y0);
    to.set(1, hn::Add(y0, y1));
    to.set(2, hn::Sub(y0, y1));
    to.set(3, hn::Neg(y1));
  }
};

struct FilterRule {  // G
  static constexpr int inputs = 3, outputs = 4;
  static HWY_INLINE void apply(From g, To to) {
    const Vector g0 = g[0], g1 = g[1], g2 = g[2], half = hn::Set(Tag(), 0.5F);
    to.set(0, g0);
    to.set(1, hn::Mul(half, hn::Add(hn::Add(g0, g2), g1)));
    to.set(2, hn::Mul(half, hn::Sub(hn::Add(g0, g2), g1)));
    to.set(3, g2);
  }
};

struct FilterSlopeRule {  // G'
  static constexpr int inputs = 4, outputs = 3;
  static HWY_INLINE void apply(From u, To to) {
    const Vector half = hn::Set(Tag(), 0.5F), u1 = hn::Mul(half, u[1]), u2 = hn::Mul(half, u[2]);
    to.set(0, hn::Add(u[0], hn::Add(u1, u2)));
    to.set(1, hn::Sub(u1, u2));
    to.set(2, hn::Add(u[3], hn::Add(u1, u2)));
  }
};

HWY_INLINE Vector plus_times(Vector start, float factor, Vector value) {
  return hn::MulAdd(hn::Set(Tag(), factor), value, start);
}

struct WideInputRule {
  static constexpr int inputs = 6, outputs = 6;
  template <class Source = From>
  static HWY_INLINE void apply(Source d, To to) {
    const Vector d1 = d[1], d2 = d[2], d3 = d[3], d4 = d[4];
    const Vector even = plus_times(d4, -4, d2), odd = plus_times(d3, -4, d1), near = hn::Sub(d4, d2),
                 far = hn::Sub(d3, d1);
    to.set(0, plus_times(plus_times(d4, -5, d2), 4, d[0]));
    to.set(1, hn::Add(even, odd));
    to.set(2, hn::Sub(even, odd));
    to.set(3, plus_times(near, 2, far));
    to.set(4, plus_times(near, -2, far));
    to.set(5, plus_times(plus_times(d[5], -5, d3), 4, d1));
  }
};

struct WideOutputRule {
  static constexpr int inputs = 6, outputs = 4;
  template <class Sink = To>
  static HWY_INLINE void apply(From m, Sink to) {
    const Vector m1 = m[1], m2 = m[2], m3 = m[3], m4 = m[4];
    const Vector near_sum = hn::Add(m1, m2), near_gap = hn::Sub(m1, m2), far_sum = hn::Add(m3, m4),
                 far_gap = hn::Sub(m3, m4);
    to.set(0, hn::Add(hn::Add(m[0], near_sum), far_sum));
    to.set(1, plus_times(near_gap, 2, far_gap));
    to.set(2, plus_times(near_sum, 4, far_sum));
    to.set(3, plus_times(hn::Add(near_gap, m[5]), 8, far_gap));
  }
};

struct WideFilterRule {
  static constexpr int inputs = 3, outputs = 6;
  static HWY_INLINE void apply(From g, To to) {
    const Vector g0 = g[0], g1 = g[1], g2 = g[2], zero = hn::Zero(Tag());
    const Vector near = plus_times(zero, -1.F / 6, hn::Add(g0, g2)),
                 far = plus_times(zero, 1.F / 24, plus_times(g0, 4, g2));
    to.set(0, plus_times(zero, 0.25F, g0));
    to.set(1, plus_times(near, -1.F / 6, g1));
    to.set(2, plus_times(near, 1.F / 6, g1));
    to.set(3, plus_times(far, 1.F / 12, g1));
    to.set(4, plus_times(far, -1.F / 12, g1));
    to.set(5, g2);
  }
};

/// A square of entries, each a run of floats.
template <class Float>
struct Square {
  Float* first;
  std::ptrdiff_t down, across;
};

/// Applies a rule down and then across, to entries of `count` floats.
template <class Rule>
HWY_INLINE void transform(Square<const float> from, Square<float> to, std::ptrdiff_t count) {
  constexpr std::ptrdiff_t slot = lane_group / 2, row = Rule::inputs * slot;
  HWY_ALIGN float between[Rule::outputs * row];
  for (std::ptrdiff_t i = 0; i < count; i += static_cast<std::ptrdiff_t>(hn::Lanes(Tag()))) {
#pragma GCC unroll 6
    for (int x = 0; x < Rule::inputs; ++x)
      Rule::apply({from.first + x * from.across + i, from.down}, {between + x * slot, row});
#pragma GCC unroll 6
    for (int y = 0; y < Rule::outputs; ++y)
      Rule::apply({between + row * y, slot}, {to.first + y * to.down + i, to.across});
  }
}

/// Transforms `count` blocks of a tensor, counted row by row, into a plane per point.
template <class Rule>
HWY_INLINE void gather(const Tensor& tensor, int first, int count, float* planes) {
  constexpr int side = Rule::outputs - 2, margin = (Rule::inputs - side) / 2;
  const int per_row = tensor.width() / side;
  const std::ptrdiff_t pitch = tensor.cell(0, 1) - tensor.cell(0, 0);
  for (int i = first; i < first + count; ++i, planes += channels)
    transform<Rule>({tensor.cell(i % per_row * side - margin, i / per_row * side - margin), pitch, channels},
                    {planes, Rule::outputs * plane, plane}, channels);
}

HWY_INLINE void finish_row(const float* sums, const Filter& filter, std::ptrdiff_t cells, float* out) {
  const Vector floor = hn::Set(Tag(), filter.floor);
  for (std::size_t i = 0; i < lane_group; i += hn::Lanes(Tag())) {
    const Vector biases = hn::LoadU(Tag(), filter.biases + i);
    for (std::ptrdiff_t at = 0; at < cells * channels; at += channels)
      hn::StoreU(hn::Max(floor, hn::Add(hn::LoadU(Tag(), sums + at + i), biases)), Tag(), out + at + i);
  }
}

template <class Filters, class Inputs, class Outputs>
HWY_NOINLINE void convolve_with(const Tensor& in, const Filter& filter, int top, int bottom, Tensor& out) {
  constexpr int side = Outputs::outputs, span = Outputs::inputs, points = span * span;
  HWY_ALIGN float weights[points * matrix], inputs[points * plane], products[points * plane],
      sums[channels * side * side];
  transform<Filters>({filter.weights, 3 * matrix, matrix}, {weights, span * matrix, matrix}, matrix);
  const int per_row = in.width() / side, end = bottom / side * per_row;
  for (int first = top / side * per_row; first < end; first += batch) {
    const int count = std::min(batch, end - first);
    gather<Inputs>(in, first, count, inputs);
    for (int point = 0; point < points; ++point)
      multiply({inputs + point * plane, channels, 1}, weights + point * matrix, products + point * plane,
               count, channels, channels);
    for (int i = 0; i < count; ++i) {
      transform<Outputs>({products + i * channels, span * plane, plane}, {sums, side * channels, channels},
                         channels);
      const int x = (first + i) % per_row * side, y = (first + i) / per_row * side;
      for (int row = 0; row < side; ++row)
        finish_row(sums + channels * side * row, filter, side, out.cell(x, y + row));
    }
  }
}

void convolve_blocks(const Tensor& in, const Filter& filter, int top, int bottom, Tensor& out) {
  constexpr int least_cells = 400;  // with fewer, the wide filter costs more than it saves
  if (in.width() % 4 == 0 && top % 4 == 0 && in.height() % 4 == 0 && in.cells() > least_cells)
    return convolve_with<WideFilterRule, WideInputRule, WideOutputRule>(in, filter, top, bottom, out);
  convolve_with<FilterRule, InputRule, OutputRule>(in, filter, top, bottom, out);
}

/// Consecutive rows around a ring, from its `start`-th on.
template <class Float>
struct Arc {
  Float* first;
  int start, gap;

  [[nodiscard]] HWY_INLINE Float* at(int i) const {
    return first + std::ptrdiff_t{(start + i) * gap & (ring_rows - 1)} * ring_channels;
  }
  HWY_INLINE Vector operator[](int i) const { return hn::LoadU(Tag(), at(i)); }
};

struct FinishedArc {
  Arc<float> arc;
  const float* biases;
  float floor;

  HWY_INLINE void set(int i, Vector sum) const {
    hn::StoreU(hn::Max(hn::Set(Tag(), floor), hn::Add(sum, hn::LoadU(Tag(), biases))), Tag(), arc.at(i));
  }
};

void convolve_rings(const float* in, int rings, int gap, const Filter& filter, float* out) {
  constexpr int points = 6, side = 4, arcs = ring_rows / side, at_once = 12;
  constexpr std::ptrdiff_t width = ring_channels, square = width * width, ring = ring_rows * width,
                           stack = (at_once * arcs + 1) * width;
  const auto lanes = static_cast<std::ptrdiff_t>(hn::Lanes(Tag()));
  HWY_ALIGN float weights[points * square], inputs[points * stack], products[points * stack];
  for (std::ptrdiff_t i = 0; i < square; i += lanes)
    WideFilterRule::apply({filter.weights + i, square}, {weights + i, square});
  for (; rings > 0; rings -= at_once, in += at_once * ring, out += at_once * ring) {
    const int count = arcs * std::min(rings, at_once);
    for (int arc = 0; arc < count; ++arc)
      for (std::ptrdiff_t i = 0; i < width; i += lanes)
        WideInputRule::apply(
            Arc<const float>{in + arc / arcs * ring + i, arc % arcs * side + ring_rows - 1, gap},
            {inputs + arc * width + i, stack});
    for (int point = 0; point < points; ++point)
      multiply({inputs + point * stack, width, 1}, weights + point * square, products + point * stack, count,
               ring_channels, ring_channels);
    for (int arc = 0; arc < count; ++arc)
      for (std::ptrdiff_t i = 0; i < width; i += lanes)
        WideOutputRule::apply(
            {products + arc * width + i, stack},
            FinishedArc{
                {out + arc / arcs * ring + i, arc % arcs * side, gap}, filter.biases + i, filter.floor});
  }
}

void weight_gradient_of_blocks(const Tensor& in, const Tensor& slope, float* gradient) {
  constexpr int points = 16;
  HWY_ALIGN float sums[points * matrix], inputs[points * plane], slopes[points * plane];
  const int end = in.width() * in.height() / 4;
  for (int first = 0; first < end; first += batch) {
    const int count = std::min(batch, end - first);
    gather<InputRule>(in, first, count, inputs);
    gather<SlopeRule>(slope, first, count, slopes);
    for (int point = 0; point < points; ++point)
      (first == 0 ? multiply : multiply_add)({inputs + point * plane, 1, channels}, slopes + point * plane,
                                             sums + point * matrix, channels, count, channels);
  }
  transform<FilterSlopeRule>({sums, 4 * matrix, matrix}, {gradient, 3 * matrix, matrix}, matrix);
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace germgrain::detail {

HWY_EXPORT(convolve_blocks);
HWY_EXPORT(convolve_rings);
HWY_EXPORT(weight_gradient_of_blocks);

void winograd_convolve_rings(const float* in, int rings, int gap, const Filter& filter, float* out) {
  HWY_DYNAMIC_DISPATCH(convolve_rings)(in, rings, gap, filter, out);
}

void winograd_convolve(const Tensor& in, const Filter& filter, int top, int bottom, Tensor& out) {
  HWY_DYNAMIC_DISPATCH(convolve_blocks)(in, filter, top, bottom, out);
}

void winograd_weight_gradient(const Tensor& in, const Tensor& slope, float* gradient) {
  HWY_DYNAMIC_DISPATCH(weight_gradient_of_blocks)(in, slope, gradient);
}

}  // namespace germgrain::detail
#endif
