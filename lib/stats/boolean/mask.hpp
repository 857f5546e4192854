#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "germgrain/engine/configuration.hpp"
#include "stats/boolean/observation.hpp"

namespace germgrain::detail {

enum class Pixel : std::uint8_t { vacant, grain, unknown };

/// A binary image in memory.
class MaskPixels {
 public:
  /// Throws InputError for an image that is grey, too large or without a valid pixel.
  MaskPixels(const Image& image, const BooleanOptions& options, const Reporter& report);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] Box window() const { return {-0.5, -0.5, width_ - 0.5, height_ - 0.5}; }
  [[nodiscard]] double covered_share() const { return covered_share_; }
  [[nodiscard]] const Pixel* row(int y) const { return pixels_->data() + std::ptrdiff_t{y} * width_; }

  /// Unknown outside the image.
  [[nodiscard]] Pixel at(int x, int y) const {
    return x < 0 || y < 0 || x >= width_ || y >= height_ ? Pixel::unknown : row(y)[x];
  }

 private:
  std::string name_;
  int width_, height_;
  double covered_share_ = 0;
  std::shared_ptr<std::vector<Pixel>> pixels_;  ///< Copies share them.
};

/// The same, with the pixels on both sides of its outline hashed for neighbour queries.
class Mask : public MaskPixels {
 public:
  Mask(const MaskPixels& pixels, const Range& radius);

  /// The grain pixels beside a vacant one.
  [[nodiscard]] const Configuration<Point>& rim() const { return rim_; }

  /// The nearest vacant pixel, if one is closer than `limit`.
  [[nodiscard]] std::optional<Point> nearest_vacant(const Point& point, double limit) const;

 private:
  Configuration<Point> rim_;
  Configuration<Point> shore_;  ///< The vacant pixels beside any other kind.
};

[[nodiscard]] std::unique_ptr<Observation> observe_mask(const MaskPixels& pixels,
                                                        const BooleanOptions& options,
                                                        const Reporter& report);

}  // namespace germgrain::detail
