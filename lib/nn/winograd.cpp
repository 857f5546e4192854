#include "nn/winograd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "nn/winograd.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

// With d a block of 4 x 4 inputs and g the filter, the outputs are A' ((G g G') * (B' d B)) A (Lavin and
// Gray).
HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, lane_group / 2>;
using Vector = hn::Vec<Tag>;

constexpr std::ptrdiff_t channels = lane_group, matrix = channels * channels, points = 16;
constexpr int batch = 48;  // blocks at a time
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

/// A square of entries, each a run of floats.
template <class Float>
struct Square {
  Float* first;
  std::ptrdiff_t down, across;
};

/// Applies a rule down and then across, to entries of `count` floats.
template <class Rule>
HWY_INLINE void transform(Square<const float> from, Square<float> to, std::ptrdiff_t count) {
  constexpr std::ptrdiff_t slot = lane_group / 2;
  HWY_ALIGN float between[points * slot];
  for (std::ptrdiff_t i = 0; i < count; i += static_cast<std::ptrdiff_t>(hn::Lanes(Tag()))) {
#pragma GCC unroll 4
    for (int x = 0; x < Rule::inputs; ++x)
      Rule::apply({from.first + x * from.across + i, from.down}, {between + x * slot, 4 * slot});
#pragma GCC unroll 4
    for (int y = 0; y < Rule::outputs; ++y)
      Rule::apply({between + 4 * slot * y, slot}, {to.first + y * to.down + i, to.across});
  }
}

/// Transforms `count` blocks of a tensor, counted row by row, into a plane per point.
template <class Rule>
HWY_INLINE void gather(const Tensor& tensor, int first, int count, float* planes) {
  const int per_row = tensor.width() / 2, margin = Rule::inputs / 2 - 1;
  const std::ptrdiff_t pitch = tensor.cell(0, 1) - tensor.cell(0, 0);
  for (int i = first; i < first + count; ++i, planes += channels)
    transform<Rule>({tensor.cell(i % per_row * 2 - margin, i / per_row * 2 - margin), pitch, channels},
                    {planes, 4 * plane, plane}, channels);
}

HWY_INLINE void finish_cell(const float* sums, const Filter& filter, float* cell) {
  const Vector floor = hn::Set(Tag(), filter.floor);
  for (std::size_t i = 0; i < lane_group; i += hn::Lanes(Tag()))
    hn::StoreU(hn::Max(floor, hn::Add(hn::LoadU(Tag(), sums + i), hn::LoadU(Tag(), filter.biases + i))),
               Tag(), cell + i);
}

void convolve_blocks(const Tensor& in, const Filter& filter, int top, int bottom, Tensor& out) {
  HWY_ALIGN float weights[points * matrix], inputs[points * plane], products[points * plane],
      sums[4 * channels];
  transform<FilterRule>({filter.weights, 3 * matrix, matrix}, {weights, 4 * matrix, matrix}, matrix);
  const int per_row = in.width() / 2, end = bottom / 2 * per_row;
  for (int first = top / 2 * per_row; first < end; first += batch) {
    const int count = std::min(batch, end - first);
    gather<InputRule>(in, first, count, inputs);
    for (int point = 0; point < points; ++point)
      multiply({inputs + point * plane, channels, 1}, weights + point * matrix, products + point * plane,
               count, channels, channels);
    for (int i = 0; i < count; ++i) {
      transform<OutputRule>({products + i * channels, 4 * plane, plane}, {sums, 2 * channels, channels},
                            channels);
      const int x = (first + i) % per_row * 2, y = (first + i) / per_row * 2;
      for (int corner = 0; corner < 4; ++corner)
        finish_cell(sums + corner * channels, filter, out.cell(x + corner % 2, y + corner / 2));
    }
  }
}

void weight_gradient_of_blocks(const Tensor& in, const Tensor& slope, float* gradient) {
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
HWY_EXPORT(weight_gradient_of_blocks);

void winograd_convolve(const Tensor& in, const Filter& filter, int top, int bottom, Tensor& out) {
  HWY_DYNAMIC_DISPATCH(convolve_blocks)(in, filter, top, bottom, out);
}

void winograd_weight_gradient(const Tensor& in, const Tensor& slope, float* gradient) {
  HWY_DYNAMIC_DISPATCH(weight_gradient_of_blocks)(in, slope, gradient);
}

}  // namespace germgrain::detail
#endif
