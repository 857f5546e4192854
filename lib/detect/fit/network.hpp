#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "detect/fit/multiply.hpp"
#include "germgrain/engine/random.hpp"
#include "image/raster.hpp"

namespace germgrain::detail {

/// A grid of cells with their channels side by side. A spare cell of zeros ends each row, and spare rows lie
/// above and below, so that a convolution runs over all the rows as one.
class Tensor {
 public:
  /// The cells' values are unspecified afterwards.
  void reshape(int width, int height, int channels);
  void clear();

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] int channels() const { return channels_; }
  /// With the spare ones.
  [[nodiscard]] int cells() const { return (width_ + 1) * height_; }
  [[nodiscard]] std::size_t size() const { return Window{0, 0, cells(), channels_}.pixels(); }

  [[nodiscard]] float* cell(int x, int y = 0) { return values_.data() + offset(x, y); }
  [[nodiscard]] const float* cell(int x, int y = 0) const { return values_.data() + offset(x, y); }

 private:
  [[nodiscard]] std::ptrdiff_t offset(int x, int y) const {
    return (std::ptrdiff_t{y + 1} * (width_ + 1) + x + 1) * channels_;
  }

  int width_ = 0, height_ = 0, channels_ = 0;
  Floats values_;
};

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

  /// What one evaluation keeps. Reusing it saves allocations.
  struct Pass {
    std::array<Tensor, depth> outputs, mixed_inputs, gradients;
    Floats transposed;

    [[nodiscard]] const Tensor& logits() const { return outputs.back(); }
    [[nodiscard]] Tensor& logit_gradients() { return gradients.back(); }
  };

  Network() = default;
  /// With all parameters zero.
  Network(int planes, int mark_bins);
  void randomise(Random& random);

  [[nodiscard]] const std::array<Layer, depth>& layers() const { return layers_; }
  [[nodiscard]] Floats& parameters() { return parameters_; }
  [[nodiscard]] const Floats& parameters() const { return parameters_; }

  void forward(std::span<const Raster> planes, Pass& pass) const;
  /// After `forward`, and given `pass.logit_gradients()`, fills in the gradient of each parameter.
  void backward(Pass& pass, Floats& gradient) const;

 private:
  std::array<Layer, depth> layers_;
  Floats parameters_;
};

}  // namespace germgrain::detail
