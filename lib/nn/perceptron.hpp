#pragma once

#include <span>
#include <vector>

#include "nn/dense.hpp"

namespace germgrain::detail {

/// Rectified layers in a row, which turn each row of inputs into one logit.
class Perceptron {
 public:
  struct Pass {
    std::vector<Matrix> values{1};  ///< The inputs, which the caller fills, and then each layer's outputs.
    Matrix slope, earlier_slope;

    [[nodiscard]] Matrix& inputs() { return values.front(); }
    [[nodiscard]] float logit(int row) const { return values.back().row(row)[0]; }
  };

  /// The widths of the input and of the hidden layers are multiples of `lane_group`. All parameters are zero.
  explicit Perceptron(const std::vector<int>& widths);

  [[nodiscard]] const std::vector<Dense>& matrices() const { return layers_; }
  [[nodiscard]] Floats& parameters() { return parameters_; }
  [[nodiscard]] const Floats& parameters() const { return parameters_; }
  [[nodiscard]] Floats transposed() const { return detail::transposed(layers_, parameters_); }

  void forward(Pass& pass) const;
  /// After `forward`, and given the slope of a loss in each logit, adds to `gradient`.
  void backward(const Floats& transposed, std::span<const float> slopes, Pass& pass, Floats& gradient) const;

 private:
  std::vector<Dense> layers_;
  Floats parameters_;
};

}  // namespace germgrain::detail
