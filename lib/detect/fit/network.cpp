#include "detect/fit/network.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

using Layer = Network::Layer;

/// How a layer's input follows from the output of the layer before it.
struct Wiring {
  enum { packed, direct, halved, doubled } input = direct;
  std::size_t skip = 0;  ///< The layer whose output is added to a doubled one.
};
constexpr std::array<Wiring, Network::depth> wiring{{{Wiring::packed},
                                                     {},
                                                     {Wiring::halved},
                                                     {},
                                                     {Wiring::halved},
                                                     {},
                                                     {Wiring::doubled, 3},
                                                     {Wiring::doubled, 1},
                                                     {},
                                                     {}}};

constexpr int run = 96;  // cells whose inputs, outputs and weights fit the first-level cache together
constexpr int cells_per_task = 64 * run;

void pack(std::span<const Raster> planes, Tensor& packed) {
  packed.reshape(planes[0].width() / 2, planes[0].height() / 2,
                 Network::positions * static_cast<int>(planes.size()));
  for (int y = 0; y < packed.height(); ++y) {
    float* to = packed.cell(0, y);
    for (int x = 0; x < 2 * packed.width(); x += 2)
      for (const Raster& plane : planes)
        for (int i = 0; i < Network::positions; ++i) *to++ = plane(x + i % 2, 2 * y + i / 2);
  }
}

void add_cell(const float* from, float gain, float* to) {
  combine_lanes(to, from, Network::channels, [gain](float sum, float value) { return sum + gain * value; });
}

// These two are each other's adjoint.
void add_halved(const Tensor& fine, float gain, Tensor& coarse) {
  for (int y = 0; y < fine.height(); ++y)
    for (int x = 0; x < fine.width(); ++x) add_cell(fine.cell(x, y), gain, coarse.cell(x / 2, y / 2));
}

void add_doubled(const Tensor& coarse, float gain, Tensor& fine) {
  for (int y = 0; y < fine.height(); ++y)
    for (int x = 0; x < fine.width(); ++x) add_cell(coarse.cell(x / 2, y / 2), gain, fine.cell(x, y));
}

/// Adds to `count` cells of `out`. The taps of one row lie side by side, so each row of taps is one product.
void convolve(const Tensor& in, const float* weights, int side, int first, int count, Tensor& out) {
  const int span = side * in.channels(), half = side / 2;
  for (int tap = 0; tap < side; ++tap)
    multiply_add({in.cell(first - half, tap - half), in.channels(), 1},
                 weights + std::ptrdiff_t{tap} * span * out.channels(), out.cell(first), count, span,
                 out.channels());
}

void apply(const Layer& layer, const float* parameters, bool rectify, const Tensor& in, Tensor& out) {
  out.reshape(in.width(), in.height(), layer.outputs);
  const auto channels = static_cast<std::size_t>(layer.outputs);
  const float* const biases = parameters + layer.biases();
  parallel_for(
      static_cast<std::size_t>((out.cells() + cells_per_task - 1) / cells_per_task), [&](std::size_t task) {
        const int start = static_cast<int>(task) * cells_per_task,
                  end = std::min(start + cells_per_task, out.cells());
        for (int first = start; first < end; first += run) {
          const int count = std::min(run, end - first);
          std::fill(out.cell(first), out.cell(first + count), 0.0F);
          convolve(in, parameters + layer.first, layer.side, first, count, out);
          for (int i = first; i < first + count; ++i) {
            if (rectify) {
              combine_lanes(out.cell(i), biases, channels,
                            [](float sum, float bias) { return sum + bias > 0 ? sum + bias : 0; });
            } else {
              combine_lanes(out.cell(i), biases, channels, [](float sum, float bias) { return sum + bias; });
            }
          }
        }
      });
  for (int y = 0; y < out.height(); ++y) std::fill_n(out.cell(out.width(), y), channels, 0.0F);
}

void add_parameter_gradients(const Layer& layer, const Tensor& in, const Tensor& slope, float* gradient) {
  const int span = layer.side * layer.inputs, half = layer.side / 2;
  for (int first = 0; first < slope.cells(); first += run) {
    const int count = std::min(run, slope.cells() - first);
    for (int tap = 0; tap < layer.side; ++tap)
      multiply_add({in.cell(first - half, tap - half), 1, layer.inputs}, slope.cell(first),
                   gradient + layer.first + std::ptrdiff_t{tap} * span * layer.outputs, span, count,
                   layer.outputs);
    for (int i = first; i < first + count; ++i)
      combine_lanes(gradient + layer.biases(), slope.cell(i), static_cast<std::size_t>(layer.outputs),
                    [](float sum, float value) { return sum + value; });
  }
}

/// The gradient of the input is a convolution too: with the taps reversed, and inputs and outputs exchanged.
void input_gradients(const Layer& layer, const float* parameters, const Tensor& slope, Floats& transposed,
                     Tensor& out) {
  transposed.resize(layer.weights());
  const int taps = layer.side * layer.side;
  const float* weight = parameters + layer.first;
  for (std::ptrdiff_t tap = taps - 1; tap >= 0; --tap)
    for (int input = 0; input < layer.inputs; ++input)
      for (int output = 0; output < layer.outputs; ++output)
        transposed.data()[(tap * layer.outputs + output) * layer.inputs + input] = *weight++;
  out.reshape(slope.width(), slope.height(), layer.inputs);
  out.clear();
  for (int first = 0; first < out.cells(); first += run)
    convolve(slope, transposed.data(), layer.side, first, std::min(run, out.cells() - first), out);
}

const Tensor& input_of(std::size_t layer, const Network::Pass& pass) {
  return wiring[layer].input == Wiring::direct ? pass.outputs[layer - 1] : pass.mixed_inputs[layer];
}

}  // namespace

void Tensor::reshape(int width, int height, int channels) {
  if (width == width_ && height == height_ && channels == channels_) return;
  width_ = width;
  height_ = height;
  channels_ = channels;
  values_.assign(static_cast<std::size_t>(offset(1, height + 1)), 0);
}

void Tensor::clear() { std::fill_n(cell(0), size(), 0.0F); }

Network::Network(int planes, int mark_bins) {
  layers_.front().inputs = positions * planes;
  layers_.back().side = 1;
  layers_.back().outputs = (positions + mark_bins + lane_group - 1) / lane_group * lane_group;
  std::size_t count = 0;
  for (Layer& layer : layers_) {
    layer.first = count;
    count = layer.biases() + static_cast<std::size_t>(layer.outputs);
  }
  parameters_.resize(count);
}

void Network::randomise(Random& random) {
  for (const Layer& layer : layers_) {
    const double spread = (&layer == &layers_.back() ? 0.1 : 1) * std::sqrt(2.0 / layer.rows());
    for (std::size_t i = layer.first; i < layer.biases(); ++i)
      parameters_[i] = static_cast<float>(spread * random.normal());
  }
  std::fill_n(&parameters_[layers_.back().biases()], positions, -4.0F);  // centres are rare
}

void Network::forward(std::span<const Raster> planes, Pass& pass) const {
  for (std::size_t i = 0; i < depth; ++i) {
    Tensor& mixed = pass.mixed_inputs[i];
    if (wiring[i].input == Wiring::packed) {
      pack(planes, mixed);
    } else if (wiring[i].input == Wiring::halved) {
      mixed.reshape(pass.outputs[i - 1].width() / 2, pass.outputs[i - 1].height() / 2, channels);
      mixed.clear();
      add_halved(pass.outputs[i - 1], 0.25F, mixed);
    } else if (wiring[i].input == Wiring::doubled) {
      mixed = pass.outputs[wiring[i].skip];
      add_doubled(pass.outputs[i - 1], 1, mixed);
    }
    apply(layers_[i], parameters_.data(), i + 1 < depth, input_of(i, pass), pass.outputs[i]);
  }
}

void Network::backward(Pass& pass, Floats& gradient) const {
  gradient.assign(parameters_.size(), 0);
  for (std::size_t i = depth; i-- > 0;) {
    Tensor& slope = pass.gradients[i];
    if (i + 1 < depth)
      combine_lanes(slope.cell(0), pass.outputs[i].cell(0), slope.size(),
                    [](float value, float output) { return output > 0 ? value : 0; });
    add_parameter_gradients(layers_[i], input_of(i, pass), slope, gradient.data());
    if (i == 0) break;
    // A mixed input has served by now, so its memory takes its gradient.
    Tensor& earlier = pass.gradients[i - 1];
    Tensor& of_input = wiring[i].input == Wiring::direct   ? earlier
                       : wiring[i].input == Wiring::halved ? pass.mixed_inputs[i]
                                                           : pass.gradients[wiring[i].skip];
    input_gradients(layers_[i], parameters_.data(), slope, pass.transposed, of_input);
    if (wiring[i].input == Wiring::halved) {
      add_doubled(of_input, 0.25F, earlier);  // which already holds what came through the skip
    } else if (wiring[i].input == Wiring::doubled) {
      earlier.reshape(of_input.width() / 2, of_input.height() / 2, channels);
      earlier.clear();
      add_halved(of_input, 1, earlier);
    }
  }
}

}  // namespace germgrain::detail
