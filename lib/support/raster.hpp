#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// One plane of floats in memory, row by row without gaps. NaN marks an invalid pixel.
class Raster {
 public:
  Raster() = default;
  Raster(int width, int height, float value = 0)
      : width_(width), height_(height), values_(Window{0, 0, width, height}.pixels(), value) {}

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] float* row(int y) { return values_.data() + std::ptrdiff_t{y} * width_; }
  [[nodiscard]] const float* row(int y) const { return values_.data() + std::ptrdiff_t{y} * width_; }
  [[nodiscard]] float& operator()(int x, int y) { return row(y)[x]; }
  [[nodiscard]] float operator()(int x, int y) const { return row(y)[x]; }
  [[nodiscard]] std::span<float> values() { return values_; }
  [[nodiscard]] std::span<const float> values() const { return values_; }
  [[nodiscard]] ImageView<float> view() const { return {values_.data(), width_, height_}; }

 private:
  int width_ = 0, height_ = 0;
  std::vector<float> values_;
};

}  // namespace germgrain::detail
