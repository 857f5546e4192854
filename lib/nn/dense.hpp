#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "germgrain/engine/random.hpp"
#include "nn/multiply.hpp"

namespace germgrain::detail {

/// A layer among a network's parameters: a matrix with a row per input, and one more row of biases.
struct Dense {
  int inputs = 0, outputs = 0;  ///< The outputs are a multiple of `lane_group`.
  std::size_t first = 0;
  bool head = false;  ///< Its outputs are the network's own. Most of them may be padding.

  [[nodiscard]] std::size_t biases() const { return first + static_cast<std::size_t>(inputs) * outputs; }
  [[nodiscard]] std::size_t end() const { return biases() + static_cast<std::size_t>(outputs); }
  /// The layer that is stored after this one.
  [[nodiscard]] constexpr Dense next(int next_inputs, int next_outputs, bool is_head = false) const {
    return {next_inputs, next_outputs, first + static_cast<std::size_t>(inputs + 1) * outputs, is_head};
  }
};

/// Rows of equal length, one for each sample.
class Matrix {
 public:
  /// The values are unknown afterwards.
  void reshape(int rows, int columns) {
    rows_ = rows;
    columns_ = columns;
    if (values_.size() < size()) values_.resize(size());
  }
  void zeros(int rows, int columns) {
    reshape(rows, columns);
    std::fill_n(values_.begin(), size(), 0.0F);
  }

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(rows_) * columns_; }
  [[nodiscard]] float* row(int i) { return values_.data() + std::ptrdiff_t{i} * columns_; }
  [[nodiscard]] const float* row(int i) const { return values_.data() + std::ptrdiff_t{i} * columns_; }

 private:
  int rows_ = 0, columns_ = 0;
  Floats values_;
};

/// He's initialisation. A head starts small.
void randomise(std::span<const Dense> layers, Random& random, Floats& parameters);
/// The parameters with each matrix transposed, which is how gradients flow back.
[[nodiscard]] Floats transposed(std::span<const Dense> layers, const Floats& parameters);

/// out = in W + b, rectified unless the layer is a head.
void apply(const Dense& layer, const Floats& parameters, const Matrix& in, Matrix& out);
/// Given the `slope` of the loss in `out`, adds to the layer's `gradient`. The slope is spent.
void add_gradient(const Dense& layer, const Matrix& in, const Matrix& out, Matrix& slope, Floats& gradient);
/// After `add_gradient`: the slope in the layer's input, whose length is a multiple of `lane_group`.
void pass_back(const Dense& layer, const Floats& transposed, const Matrix& slope, Matrix& input_slope);

}  // namespace germgrain::detail
