#include "nn/optimiser.hpp"

#include <cmath>

#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr float orthogonal_rate = 0.012F, adam_rate = 0.01F, weight_decay = 0.03F;
constexpr float inertia = 0.9F, power_inertia = 0.99F;

/// The average of a dead unit would sink into denormal numbers, which are slow.
float averaged(float average, float value, float keep) {
  const float next = keep * average + (1 - keep) * value;
  return std::abs(next) < 1e-20F ? 0 : next;
}

/// Takes all singular values to about 1, by Newton-Schulz steps X <- X (a + b X'X + c (X'X)^2).
void orthogonalise(Floats& matrix, int rows, int columns) {
  const std::size_t square = static_cast<std::size_t>(columns) * columns;
  constexpr float a = 3.4445F, b = -4.775F, c = 2.0315F;  // Muon's own
  float squares = 1e-20F;
  for (const float value : matrix) squares += value * value;
  const float shrink = 1 / std::sqrt(squares);
  for (float& value : matrix) value *= shrink;
  Floats gram(square), polynomial(square), next(matrix.size());
  for (int round = 0; round < 5; ++round) {
    multiply({matrix.data(), 1, columns}, matrix.data(), gram.data(), columns, rows, columns);
    multiply({gram.data(), columns, 1}, gram.data(), polynomial.data(), columns, columns, columns);
    combine_lanes(polynomial.data(), gram.data(), square,
                  [](float second, float first) { return b * first + c * second; });
    for (std::size_t i = 0; i < square; i += columns + 1) polynomial[i] += a;
    multiply({matrix.data(), columns, 1}, polynomial.data(), next.data(), rows, columns, columns);
    matrix.swap(next);
  }
}

}  // namespace

Optimiser::Optimiser(std::vector<Dense> layers)
    : layers_(std::move(layers)), momentum_(layers_.back().end()), power_(momentum_) {}

void Optimiser::step(const Floats& gradient, double pace, Floats& parameters) {
  ++steps_;
  parallel_for(layers_.size(), [&](std::size_t index) {
    const Dense& layer = layers_[index];
    if (!layer.head) orthogonal_step(layer, gradient, static_cast<float>(pace) * orthogonal_rate, parameters);
    adam_step(layer.head ? layer.first : layer.biases(), layer.end(), gradient,
              static_cast<float>(pace) * adam_rate, parameters);
  });
}

void Optimiser::orthogonal_step(const Dense& layer, const Floats& gradient, float rate, Floats& parameters) {
  Floats direction(&gradient[layer.first], &gradient[layer.biases()]);
  float* const momentum = &momentum_[layer.first];
  combine_lanes(momentum, direction.data(), direction.size(),
                [](float average, float value) { return averaged(average, value, inertia); });
  combine_lanes(direction.data(), momentum, direction.size(),  // Nesterov's look ahead
                [](float value, float average) { return averaged(average, value, inertia); });
  orthogonalise(direction, layer.inputs, layer.outputs);
  combine_lanes(&parameters[layer.first], direction.data(), direction.size(),
                [rate](float weight, float move) { return weight - rate * (move + weight_decay * weight); });
}

void Optimiser::adam_step(std::size_t first, std::size_t end, const Floats& gradient, float rate,
                          Floats& parameters) {
  const auto unbiased =
      static_cast<float>(std::sqrt(1 - std::pow(power_inertia, steps_)) / (1 - std::pow(inertia, steps_)));
  for (std::size_t i = first; i < end; ++i) {
    momentum_[i] = averaged(momentum_[i], gradient[i], inertia);
    power_[i] = averaged(power_[i], gradient[i] * gradient[i], power_inertia);
    parameters[i] -= rate * unbiased * momentum_[i] / (std::sqrt(power_[i]) + 1e-6F);
  }
}

}  // namespace germgrain::detail
