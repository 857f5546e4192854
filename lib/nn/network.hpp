#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "germgrain/engine/random.hpp"
#include "nn/dense.hpp"
#include "nn/tensor.hpp"
#include "support/raster.hpp"

namespace germgrain::detail {

/// A U-Net of nine 3 x 3 layers of 32 channels, at a half, a quarter and an eighth of the resolution, and a 1
/// x 1 head. A cell of its input and of its output stands for 2 x 2 pixels: the output has their four
/// position logits, row by row, and then the logits of the marks.
class Network {
 public:
  static constexpr int channels = lane_group;
  static constexpr int positions = 4;
  static constexpr int granule = 8;  ///< The sides of the input are multiples of this.
  static constexpr std::size_t depth = 10;

  /// Its weights are a matrix with a row per tap and input, and a column per output. The biases are one more
  /// row.
  struct Layer {
    int side = 3, inputs = channels, outputs = channels;
    std::size_t first = 0;  ///< Among the parameters.

    [[nodiscard]] int rows() const { return side * side * inputs; }
    [[nodiscard]] std::size_t weights() const { return Window{0, 0, rows(), outputs}.pixels(); }
    [[nodiscard]] std::size_t biases() const { return first + weights(); }
  };

  /// The memory of one evaluation. Reusing it saves allocations.
  struct Pass {
    bool learns =
        true;  ///< If not, a layer takes over the memory of an earlier one, and `backward` cannot follow.
    std::array<Tensor, depth> outputs{}, mixed_inputs{}, gradients{};

    [[nodiscard]] const Tensor& logits() const { return outputs.back(); }
    [[nodiscard]] Tensor& logit_gradients() { return gradients.back(); }
  };

  Network() = default;
  /// With all parameters zero.
  Network(int planes, int mark_bins);
  void randomise(Random& random);

  [[nodiscard]] const std::array<Layer, depth>& layers() const { return layers_; }
  [[nodiscard]] std::vector<Dense> matrices() const;
  [[nodiscard]] Floats& parameters() { return parameters_; }
  [[nodiscard]] const Floats& parameters() const { return parameters_; }

  void forward(std::span<const Raster> planes, Pass& pass) const;
  /// The filters that carry gradients back: with the taps reversed, and inputs and outputs exchanged.
  [[nodiscard]] Floats transposed() const;
  /// After `forward`, and given `pass.logit_gradients()`, fills in the gradient of each parameter.
  void backward(const Floats& transposed, Pass& pass, Floats& gradient) const;

 private:
  std::array<Layer, depth> layers_;
  Floats parameters_;
};

}  // namespace germgrain::detail
