#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "germgrain/engine/configuration.hpp"
#include "stats/boolean/observation.hpp"

namespace germgrain::detail {

enum class Pixel : std::uint8_t { vacant, grain, unknown };

/// A binary image, with the pixels on both sides of its outline hashed for neighbour queries.
class Mask {
 public:
  /// Throws InputError for an image that is grey, too large or without a valid pixel.
  Mask(const Image& image, const BooleanOptions& options, const Reporter& report);

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] Box window() const { return {-0.5, -0.5, width_ - 0.5, height_ - 0.5}; }
  [[nodiscard]] double covered_share() const { return covered_share_; }

  /// Unknown outside the image.
  [[nodiscard]] Pixel at(int x, int y) const {
    return x < 0 || y < 0 || x >= width_ || y >= height_ ? Pixel::unknown : pixels_[index(x, y)];
  }

  /// The grain pixels beside a vacant one.
  [[nodiscard]] const Configuration<Point>& rim() const { return rim_; }

  /// The nearest vacant pixel, if one is closer than `limit`.
  [[nodiscard]] std::optional<Point> nearest_vacant(const Point& point, double limit) const;

 private:
  [[nodiscard]] std::size_t index(int x, int y) const {
    return static_cast<std::size_t>(y) * static_cast<std::size_t>(width_) + static_cast<std::size_t>(x);
  }
  void classify(const Image& image, const BooleanOptions& options, const Reporter& report);
  void find_outline(const std::string& name);

  int width_, height_;
  double covered_share_ = 0;
  std::vector<Pixel> pixels_;
  Configuration<Point> rim_;
  Configuration<Point> shore_;  ///< The vacant pixels beside any other kind.
};

}  // namespace germgrain::detail
