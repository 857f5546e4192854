#include "nn/perceptron.hpp"

#include <utility>

namespace germgrain::detail {

Perceptron::Perceptron(const std::vector<int>& widths) {
  Dense layer;
  for (std::size_t i = 0; i < widths.size(); ++i) {
    const bool last = i + 1 == widths.size();
    layers_.push_back(layer = layer.next(widths[i], last ? lane_group : widths[i + 1], last));
  }
  parameters_.resize(layer.end());
}

void Perceptron::forward(Pass& pass) const {
  pass.values.resize(layers_.size() + 1);
  for (std::size_t i = 0; i < layers_.size(); ++i)
    apply(layers_[i], parameters_, pass.values[i], pass.values[i + 1]);
}

void Perceptron::backward(const Floats& transposed, std::span<const float> slopes, Pass& pass,
                          Floats& gradient) const {
  pass.slope.zeros(pass.inputs().rows(), lane_group);
  for (int row = 0; row < pass.slope.rows(); ++row)
    pass.slope.row(row)[0] = slopes[static_cast<std::size_t>(row)];
  for (std::size_t i = layers_.size(); i-- > 0;) {
    add_gradient(layers_[i], pass.values[i], pass.values[i + 1], pass.slope, gradient);
    if (i == 0) break;
    pass_back(layers_[i], transposed, pass.slope, pass.earlier_slope);
    std::swap(pass.slope, pass.earlier_slope);
  }
}

}  // namespace germgrain::detail
