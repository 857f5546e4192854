#include "nn/network.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "nn/winograd.hpp"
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
constexpr int rows_per_task = 32;

void pack(std::span<const Raster> planes, Tensor& packed) {
  packed.reshape(planes[0].width() / 2, planes[0].height() / 2,
                 Network::positions * static_cast<int>(planes.size()));
  for (int y = 0; y < packed.height(); ++y) {
    float* first = packed.cell(0, y);
    for (const Raster& plane : planes) {
      const float *const upper = plane.row(2 * y), *const lower = plane.row(2 * y + 1);
      float* to = first;
      for (int x = 0; x < 2 * packed.width(); x += 2, to += packed.channels()) {
        std::memcpy(to, upper + x, 2 * sizeof(float));
        std::memcpy(to + 2, lower + x, 2 * sizeof(float));
      }
      first += Network::positions;
    }
  }
}

// These two are each other's adjoint.
void add_halved(const Tensor& fine, float gain, Tensor& coarse) {
  for (int y = 0; y < fine.height(); ++y)
    for (int x = 0; x < 2; ++x)
      add_rows(fine.cell(x, y), 2, gain, coarse.cell(0, y / 2), 1, fine.width() / 2);
}

void add_doubled(const Tensor& coarse, float gain, Tensor& fine) {
  for (int y = 0; y < fine.height(); ++y)
    for (int x = 0; x < 2; ++x)
      add_rows(coarse.cell(0, y / 2), 1, gain, fine.cell(x, y), 2, fine.width() / 2);
}

bool suits_winograd(int side, const Tensor& in, const Tensor& out) {
  return side == 3 && in.channels() == lane_group && out.channels() == lane_group && in.width() % 2 == 0 &&
         in.height() % 2 == 0;
}

/// Over the rows [top, bottom) as one. The taps of a row lie side by side, so each row of taps is one
/// product.
void convolve_directly(const Tensor& in, const Filter& filter, int side, int top, int bottom, Tensor& out) {
  const int span = side * in.channels(), half = side / 2, end = bottom * (in.width() + 1);
  for (int first = top * (in.width() + 1); first < end; first += run) {
    const int count = std::min(run, end - first);
    for (int tap = 0; tap < side; ++tap)
      (tap == 0 ? multiply : multiply_add)({in.cell(first - half, tap - half), in.channels(), 1},
                                           filter.weights + std::ptrdiff_t{tap} * span * out.channels(),
                                           out.cell(first), count, span, out.channels());
    add_biases(filter.biases, filter.floor, out.cell(first), count, out.channels());
  }
}

void convolve(const Tensor& in, const Filter& filter, int side, int outputs, Tensor& out) {
  out.reshape(in.width(), in.height(), outputs);
  parallel_for(static_cast<std::size_t>((in.height() + rows_per_task - 1) / rows_per_task),
               [&](std::size_t task) {
                 const int top = static_cast<int>(task) * rows_per_task,
                           bottom = std::min(top + rows_per_task, in.height());
                 if (suits_winograd(side, in, out)) {
                   winograd_convolve(in, filter, top, bottom, out);
                 } else {
                   convolve_directly(in, filter, side, top, bottom, out);
                 }
               });
  out.clear_row_ends();
}

void add_parameter_gradients(const Layer& layer, const Tensor& in, const Tensor& slope, float* gradient) {
  for (int i = 0; i < slope.cells(); ++i)
    combine_lanes(gradient + layer.biases(), slope.cell(i), static_cast<std::size_t>(layer.outputs),
                  std::plus<>());
  if (suits_winograd(layer.side, in, slope))
    return winograd_weight_gradient(in, slope, gradient + layer.first);
  const int span = layer.side * layer.inputs, half = layer.side / 2;
  for (int first = 0; first < slope.cells(); first += run)
    for (int tap = 0; tap < layer.side; ++tap)
      multiply_add({in.cell(first - half, tap - half), 1, layer.inputs}, slope.cell(first),
                   gradient + layer.first + std::ptrdiff_t{tap} * span * layer.outputs, span,
                   std::min(run, slope.cells() - first), layer.outputs);
}

const Tensor& input_of(std::size_t layer, const Network::Pass& pass) {
  return wiring[layer].input == Wiring::direct ? pass.outputs[layer - 1] : pass.mixed_inputs[layer];
}

}  // namespace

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

std::vector<Dense> Network::matrices() const {
  std::vector<Dense> all;
  for (const Layer& layer : layers_)
    all.push_back({layer.rows(), layer.outputs, layer.first, layer.side == 1});
  return all;
}

void Network::randomise(Random& random) {
  detail::randomise(matrices(), random, parameters_);
  std::fill_n(&parameters_[layers_.back().biases()], positions, -4.0F);  // centres are rare
}

void Network::forward(std::span<const Raster> planes, Pass& pass) const {
  // Without learning, the largest layers take turns in two tensors: fresh memory costs as much as their
  // products.
  const auto output = [&](std::size_t layer) -> Tensor& {
    const bool largest = layer < 2 || layer > 6;
    if (pass.learns || !largest) return pass.outputs[layer];
    return layer == 1 || layer == 8 ? pass.mixed_inputs[0] : pass.outputs.back();
  };
  for (std::size_t i = 0; i < depth; ++i) {
    Tensor& mixed =
        !pass.learns && wiring[i].input == Wiring::doubled ? output(wiring[i].skip) : pass.mixed_inputs[i];
    if (wiring[i].input == Wiring::packed) {
      pack(planes, mixed);
    } else if (wiring[i].input == Wiring::halved) {
      mixed.reshape(output(i - 1).width() / 2, output(i - 1).height() / 2, channels);
      mixed.clear();
      add_halved(output(i - 1), 0.25F, mixed);
    } else if (wiring[i].input == Wiring::doubled) {
      if (pass.learns) mixed = pass.outputs[wiring[i].skip];
      add_doubled(pass.outputs[i - 1], 1, mixed);
    }
    const Layer& layer = layers_[i];
    convolve(wiring[i].input == Wiring::direct ? output(i - 1) : mixed,
             {&parameters_[layer.first], &parameters_[layer.biases()], i + 1 < depth ? 0 : no_floor},
             layer.side, layer.outputs, output(i));
  }
}

Floats Network::transposed() const {
  Floats turned(parameters_.size());
  for (const Layer& layer : layers_) {
    const float* weight = &parameters_[layer.first];
    for (std::ptrdiff_t tap = layer.side * layer.side - 1; tap >= 0; --tap)
      for (int input = 0; input < layer.inputs; ++input)
        for (int output = 0; output < layer.outputs; ++output)
          (&turned[layer.first])[(tap * layer.outputs + output) * layer.inputs + input] = *weight++;
  }
  return turned;
}

void Network::backward(const Floats& transposed, Pass& pass, Floats& gradient) const {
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
    convolve(slope, {&transposed[layers_[i].first], &transposed[layers_[i].biases()], no_floor},
             layers_[i].side, channels, of_input);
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
