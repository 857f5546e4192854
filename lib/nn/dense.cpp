#include "nn/dense.hpp"

#include <cmath>
#include <functional>

namespace germgrain::detail {

void randomise(std::span<const Dense> layers, Random& random, Floats& parameters) {
  parameters.assign(layers.back().end(), 0);
  for (const Dense& layer : layers) {
    const double spread = (layer.head ? 0.1 : 1) * std::sqrt(2.0 / layer.inputs);
    for (std::size_t i = layer.first; i < layer.biases(); ++i)
      parameters[i] = static_cast<float>(spread * random.normal());
  }
}

Floats transposed(std::span<const Dense> layers, const Floats& parameters) {
  Floats turned(parameters.size());
  for (const Dense& layer : layers) {
    const float* weight = &parameters[layer.first];
    for (std::ptrdiff_t input = 0; input < layer.inputs; ++input)
      for (std::ptrdiff_t output = 0; output < layer.outputs; ++output)
        (&turned[layer.first])[output * layer.inputs + input] = *weight++;
  }
  return turned;
}

void apply(const Dense& layer, const Floats& parameters, const Matrix& in, Matrix& out) {
  out.reshape(in.rows(), layer.outputs);
  multiply({in.row(0), in.columns(), 1}, &parameters[layer.first], out.row(0), in.rows(), layer.inputs,
           layer.outputs);
  add_biases(&parameters[layer.biases()], layer.head ? no_floor : 0, out.row(0), in.rows(), layer.outputs);
}

void add_gradient(const Dense& layer, const Matrix& in, const Matrix& out, Matrix& slope, Floats& gradient) {
  if (!layer.head)
    combine_lanes(slope.row(0), out.row(0), slope.size(),
                  [](float value, float output) { return output > 0 ? value : 0; });
  for (int i = 0; i < slope.rows(); ++i)
    combine_lanes(&gradient[layer.biases()], slope.row(i), static_cast<std::size_t>(layer.outputs),
                  std::plus<>());
  constexpr int run = 64;  // rows whose inputs and slopes fit the first-level cache
  for (int first = 0; first < in.rows(); first += run)
    multiply_add({in.row(first), 1, in.columns()}, slope.row(first), &gradient[layer.first], layer.inputs,
                 std::min(run, in.rows() - first), layer.outputs);
}

void pass_back(const Dense& layer, const Floats& transposed, const Matrix& slope, Matrix& input_slope) {
  input_slope.reshape(slope.rows(), layer.inputs);
  multiply({slope.row(0), slope.columns(), 1}, &transposed[layer.first], input_slope.row(0), slope.rows(),
           layer.outputs, layer.inputs);
}

}  // namespace germgrain::detail
