#include "nn/multiply.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "nn/multiply.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, lane_group / 2>;
using Vector = hn::Vec<Tag>;

HWY_INLINE void load_pair(const float* from, Vector& low, Vector& high) {
  low = hn::LoadU(Tag(), from);
  high = hn::LoadU(Tag(), from + hn::Lanes(Tag()));
}

template <bool adds>
HWY_INLINE void start_pair(const float* from, Vector& low, Vector& high) {
  low = high = hn::Zero(Tag());
  if (adds) load_pair(from, low, high);
}

HWY_INLINE void store_pair(Vector low, Vector high, float* to) {
  hn::StoreU(low, Tag(), to);
  hn::StoreU(high, Tag(), to + hn::Lanes(Tag()));
}

HWY_INLINE void add_scaled(float factor, Vector low, Vector high, Vector& low_sum, Vector& high_sum) {
  const Vector all = hn::Set(Tag(), factor);
  low_sum = hn::MulAdd(all, low, low_sum);
  high_sum = hn::MulAdd(all, high, high_sum);
}

/// Six rows of two vectors: twelve sums, which with their operands fill the sixteen registers of AVX2.
template <bool adds>
HWY_INLINE void six_rows(const float* a, std::ptrdiff_t down, std::ptrdiff_t across, const float* b, float* c,
                         int depth, std::ptrdiff_t columns) {
  Vector low, high, l0, h0, l1, h1, l2, h2, l3, h3, l4, h4, l5, h5;
  start_pair<adds>(c, l0, h0);
  start_pair<adds>(c + columns, l1, h1);
  start_pair<adds>(c + 2 * columns, l2, h2);
  start_pair<adds>(c + 3 * columns, l3, h3);
  start_pair<adds>(c + 4 * columns, l4, h4);
  start_pair<adds>(c + 5 * columns, l5, h5);
  for (const float* const end = b + depth * columns; b != end; a += across, b += columns) {
    load_pair(b, low, high);
    add_scaled(a[0], low, high, l0, h0);
    add_scaled(a[down], low, high, l1, h1);
    add_scaled(a[2 * down], low, high, l2, h2);
    add_scaled(a[3 * down], low, high, l3, h3);
    add_scaled(a[4 * down], low, high, l4, h4);
    add_scaled(a[5 * down], low, high, l5, h5);
  }
  store_pair(l0, h0, c);
  store_pair(l1, h1, c + columns);
  store_pair(l2, h2, c + 2 * columns);
  store_pair(l3, h3, c + 3 * columns);
  store_pair(l4, h4, c + 4 * columns);
  store_pair(l5, h5, c + 5 * columns);
}

/// Two rows, or one if they are 0 apart.
template <bool adds>
HWY_INLINE void two_rows(const float* a, std::ptrdiff_t down, std::ptrdiff_t across, const float* b, float* c,
                         int depth, std::ptrdiff_t columns, int apart) {
  Vector low, high, l0, h0, l1, h1;
  start_pair<adds>(c, l0, h0);
  start_pair<adds>(c + apart * columns, l1, h1);
  for (int k = 0; k < depth; ++k, a += across, b += columns) {
    load_pair(b, low, high);
    add_scaled(a[0], low, high, l0, h0);
    add_scaled(a[apart * down], low, high, l1, h1);
  }
  store_pair(l0, h0, c);
  store_pair(l1, h1, c + apart * columns);
}

template <bool adds>
HWY_INLINE void product(const Strided& a, const float* b, float* c, int rows, int depth, int columns) {
  const auto width = static_cast<std::ptrdiff_t>(2 * hn::Lanes(Tag()));
  const std::ptrdiff_t down = a.row_stride, across = a.column_stride;
  std::ptrdiff_t row = 0;
  for (; row + 6 <= rows; row += 6)
    for (std::ptrdiff_t column = 0; column < columns; column += width)
      six_rows<adds>(a.values + row * down, down, across, b + column, c + row * columns + column, depth,
                     columns);
  for (; row < rows; row += 2)
    for (std::ptrdiff_t column = 0; column < columns; column += width)
      two_rows<adds>(a.values + row * down, down, across, b + column, c + row * columns + column, depth,
                     columns, row + 1 < rows ? 1 : 0);
}

void add_product(const Strided& a, const float* b, float* c, int rows, int depth, int columns) {
  product<true>(a, b, c, rows, depth, columns);
}
void set_product(const Strided& a, const float* b, float* c, int rows, int depth, int columns) {
  product<false>(a, b, c, rows, depth, columns);
}

void bias_rows(const float* biases, float floor, float* c, int rows, int columns) {
  const auto lanes = static_cast<int>(hn::Lanes(Tag()));
  for (int row = 0; row < rows; ++row, c += columns)
    for (int i = 0; i < columns; i += lanes)
      hn::StoreU(
          hn::Max(hn::Set(Tag(), floor), hn::Add(hn::LoadU(Tag(), c + i), hn::LoadU(Tag(), biases + i))),
          Tag(), c + i);
}

void add_scaled_rows(const float* from, std::ptrdiff_t from_step, float gain, float* to,
                     std::ptrdiff_t to_step, int rows) {
  for (int row = 0; row < rows; ++row, from += from_step * lane_group, to += to_step * lane_group)
    for (std::size_t i = 0; i < lane_group; i += hn::Lanes(Tag()))
      hn::StoreU(hn::MulAdd(hn::Set(Tag(), gain), hn::LoadU(Tag(), from + i), hn::LoadU(Tag(), to + i)),
                 Tag(), to + i);
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace germgrain::detail {

HWY_EXPORT(add_product);
HWY_EXPORT(set_product);
HWY_EXPORT(bias_rows);
HWY_EXPORT(add_scaled_rows);

void add_rows(const float* from, int from_step, float gain, float* to, int to_step, int rows) {
  HWY_DYNAMIC_DISPATCH(add_scaled_rows)(from, from_step, gain, to, to_step, rows);
}

void add_biases(const float* biases, float floor, float* c, int rows, int columns) {
  HWY_DYNAMIC_DISPATCH(bias_rows)(biases, floor, c, rows, columns);
}

void multiply_add(const Strided& a, const float* b, float* c, int rows, int depth, int columns) {
  HWY_DYNAMIC_DISPATCH(add_product)(a, b, c, rows, depth, columns);
}

void multiply(const Strided& a, const float* b, float* c, int rows, int depth, int columns) {
  HWY_DYNAMIC_DISPATCH(set_product)(a, b, c, rows, depth, columns);
}

}  // namespace germgrain::detail
#endif
