#pragma once

#include <algorithm>
#include <cstddef>

#include "germgrain/image.hpp"
#include "nn/multiply.hpp"

namespace germgrain::detail {

/// A grid of cells with their channels side by side. A spare cell of zeros ends each row, and spare rows lie
/// above and below, so that a convolution needs no case for the edge.
class Tensor {
 public:
  /// Only the spare cells have known values afterwards.
  void reshape(int width, int height, int channels) {
    width_ = width;
    height_ = height;
    channels_ = channels;
    const auto needed = static_cast<std::size_t>(offset(1, height + 1));
    if (values_.capacity() < needed) {
      values_ = Values();
      values_.reserve(needed + needed / 4);  // the next tile may be a little larger
    }
    if (values_.size() < needed) values_.resize(needed);
    std::fill(cell(-1, -1), cell(0, 0), 0.0F);
    std::fill(cell(0, height), cell(1, height + 1), 0.0F);
    clear_row_ends();
  }
  void clear() { std::fill_n(cell(0), size(), 0.0F); }
  void clear_row_ends() {
    for (int y = 0; y < height_; ++y) std::fill_n(cell(width_, y), channels_, 0.0F);
  }

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] int channels() const { return channels_; }
  /// With those that end the rows.
  [[nodiscard]] int cells() const { return (width_ + 1) * height_; }
  [[nodiscard]] std::size_t size() const { return Window{0, 0, cells(), channels_}.pixels(); }

  [[nodiscard]] float* cell(int x, int y = 0) { return values_.data() + offset(x, y); }
  [[nodiscard]] const float* cell(int x, int y = 0) const { return values_.data() + offset(x, y); }

 private:
  using Values = std::vector<float, Uncleared<float>>;

  [[nodiscard]] std::ptrdiff_t offset(int x, int y) const {
    return (std::ptrdiff_t{y + 1} * (width_ + 1) + x + 1) * channels_;
  }

  int width_ = 0, height_ = 0, channels_ = 0;
  Values values_;
};

}  // namespace germgrain::detail
