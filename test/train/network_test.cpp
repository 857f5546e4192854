#include <hwy/targets.h>

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>

#include "nn/winograd.hpp"
#include "train/training.hpp"
#include "train/weights.hpp"

using namespace germgrain;
using namespace germgrain::detail;

namespace {

void fill(std::span<float> values, Random& random) {
  for (float& value : values) value = static_cast<float>(random.normal());
}

/// A finite difference is wrong across the kink of a rectifier. So each channel's bias puts the kink in the
/// widest gap between its middling values: about half of the cells stay on, and none is about to switch.
void avoid_kinks(Network& network, std::span<const Raster> planes) {
  constexpr float lift = 100;
  Network::Pass pass;
  for (std::size_t index = 0; index + 1 < Network::depth; ++index) {
    const Network::Layer& layer = network.layers()[index];
    float* const biases = &network.parameters()[layer.biases()];
    std::fill_n(biases, layer.outputs, lift);
    network.forward(planes, pass);
    const Tensor& output = pass.outputs[index];
    for (int channel = 0; channel < layer.outputs; ++channel) {
      std::vector<float> values;
      for (int y = 0; y < output.height(); ++y)
        for (int x = 0; x < output.width(); ++x) values.push_back(output.cell(x, y)[channel] - lift);
      std::ranges::sort(values);
      std::size_t widest = values.size() / 2;
      for (std::size_t i = values.size() / 6; i < values.size() * 5 / 6; ++i)
        if (values[i] - values[i - 1] > values[widest] - values[widest - 1]) widest = i;
      biases[channel] = -(values[widest] + values[widest - 1]) / 2;
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(network)

BOOST_AUTO_TEST_CASE(products_agree_with_plain_sums_on_every_target) {
  constexpr int rows = 15, depth = 21, columns = 64;
  Random random(1);
  std::vector<float> a(200), b(std::size_t{depth} * columns), start(std::size_t{rows} * columns);
  for (std::vector<float>* values : {&a, &b, &start}) fill(*values, random);
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    std::vector<float> c = start;
    multiply_add({a.data(), 7, 2}, b.data(), c.data(), rows, depth, columns);
    double worst = 0;
    for (int i = 0; i < rows * columns; ++i) {
      double sum = start[i];
      for (int k = 0; k < depth; ++k) sum += a[i / columns * 7 + 2 * k] * b[k * columns + i % columns];
      worst = std::max(worst, std::abs(sum - c[i]));
    }
    BOOST_TEST(worst < 1e-4, hwy::TargetName(target));
  }
  hwy::SetSupportedTargetsForTest(0);
}

// Sides that four divides take the larger tiles.
BOOST_AUTO_TEST_CASE(convolutions_agree_with_plain_sums_on_every_target) {
  constexpr int channels = lane_group;
  Random random(3);
  Floats weights(std::size_t{9} * channels * channels), biases(channels);
  for (Floats* values : {&weights, &biases}) fill(*values, random);
  for (const auto& [width, height] : {std::pair{20, 12}, {10, 6}, {132, 8}}) {
    Tensor in, out;
    in.reshape(width, height, channels);
    for (int y = 0; y < height; ++y) fill({in.cell(0, y), in.cell(width, y)}, random);
    const auto plain_sum = [&](int x, int y, int output) {
      double sum = biases[output];
      for (int k = 0; k < 9 * channels; ++k)
        sum += in.cell(x + k / channels % 3 - 1, y + k / channels / 3 - 1)[k % channels] *
               weights[k * channels + output];
      return sum;
    };
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      out.reshape(width, height, channels);
      winograd_convolve(in, {weights.data(), biases.data(), 0}, 0, height, out);
      double worst = 0;
      for (int i = 0; i < width * height * channels; ++i) {
        const int x = i / channels % width, y = i / channels / width, output = i % channels;
        worst = std::max(worst, std::abs(std::max(0.0, plain_sum(x, y, output)) - out.cell(x, y)[output]));
      }
      BOOST_TEST(worst < 2e-3, hwy::TargetName(target) << ", width " << width << ": " << worst);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

BOOST_AUTO_TEST_CASE(rings_agree_with_plain_sums_on_every_target) {
  constexpr int rings = 13, width = ring_channels, count = rings * ring_rows * width;
  Random random(4);
  Floats weights(std::size_t{3} * width * width), biases(width), in(count), out(count);
  for (Floats* values : {&weights, &biases, &in}) fill(*values, random);
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const int gap : {1, 3}) {
      winograd_convolve_rings(in.data(), rings, gap, {weights.data(), biases.data(), 0}, out.data());
      double worst = 0;
      for (int i = 0; i < count; ++i) {
        const int row = i / width, first = row - row % ring_rows;
        double sum = biases[i % width];
        for (int k = 0; k < 3 * width; ++k) {
          const int source = first + (row + (k / width - 1) * gap + ring_rows) % ring_rows;
          sum += in[source * width + k % width] * weights[k * width + i % width];
        }
        worst = std::max(worst, std::abs(std::max(0.0, sum) - out[i]));
      }
      BOOST_TEST(worst < 1e-3, hwy::TargetName(target) << ", gap " << gap << ": " << worst);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

// Along a random direction in each layer's weights, and in its biases, through the loss that training uses.
BOOST_AUTO_TEST_CASE(gradients_agree_with_finite_differences) {
  constexpr int width = 24, height = 16;
  const std::vector<MarkBins> marks{
      {Mark::length, 20, {4, 30}, true}, {Mark::width, 9, {2, 20}, true}, {Mark::angle, 8}};
  Random random(2);
  Patch patch{std::vector(3, Raster(width, height)),
              Raster(width, height),
              Raster(width, height),
              {Target{{9.3, 7.8, 14, 7, 1}}}};
  for (Raster& plane : patch.planes) fill(plane.values(), random);
  for (Raster* raster : {&patch.centres, &patch.weights})
    for (float& value : raster->values()) value = static_cast<float>(random.uniform());
  Network network(3, count_bins(marks));
  network.randomise(random);
  avoid_kinks(network, patch.planes);
  Network::Pass pass;
  const auto loss_of = [&](const Network& candidate) {
    candidate.forward(patch.planes, pass);
    return patch_loss(patch, marks, pass.logits(), pass.logit_gradients());
  };
  Floats gradient;
  for (int repeat = 0; repeat < 2; ++repeat) {  // the second on used memory
    loss_of(network);
    network.backward(network.transposed(), pass, gradient);
  }

  for (const Network::Layer& layer : network.layers()) {
    for (const bool biases : {false, true}) {
      const std::size_t first = biases ? layer.biases() : layer.first,
                        count = biases ? layer.outputs : layer.weights();
      // Signs that follow the gradient keep the slope well above rounding.
      std::vector<double> direction(count);
      double slope = 0;
      for (std::size_t i = 0; i < count; ++i) {
        direction[i] = random.normal() + std::copysign(1.0, gradient[first + i]);
        slope += direction[i] * gradient[first + i];
      }
      const double step = 0.01 / slope;
      const auto loss_at = [&](double distance) {
        Network moved = network;
        for (std::size_t i = 0; i < count; ++i)
          moved.parameters()[first + i] += static_cast<float>(distance * direction[i]);
        return loss_of(moved);
      };
      BOOST_TEST((loss_at(step) - loss_at(-step)) / (2 * step) == slope, boost::test_tools::tolerance(0.003));
    }
  }
}

BOOST_AUTO_TEST_CASE(regression_recovers_weights_within_their_bounds) {
  Terms truth{};
  truth[term::constant] = -1;
  truth[term::position] = 2;
  truth[term::row] = -0.7;
  truth[term::overlap] = -1;  // not allowed
  Random random(3);
  std::vector<Trial> trials(8000);
  for (Trial& trial : trials) {
    trial.terms[term::constant] = 1;
    trial.terms[term::position] = random.normal();
    trial.terms[term::row] = random.normal();
    trial.terms[term::overlap] = random.uniform(-0.3, 0.3);
    trial.real = random.chance(logistic(-dot(truth, trial.terms)));
  }
  Terms start{};
  start[term::size] = 3;
  const Terms found = regress(trials, start);
  for (const term::Index index : {term::constant, term::position, term::row})
    BOOST_TEST(std::abs(found[index] - truth[index]) < 0.12);
  BOOST_TEST(std::abs(found[term::overlap]) < 1e-9);
  BOOST_TEST(found[term::size] == 3);
}

BOOST_AUTO_TEST_SUITE_END()
