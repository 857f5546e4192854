#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// Images with the same bands as one, in a grid with invalid pixels between them. They must outlive it.
class Montage final : public Image {
 public:
  explicit Montage(std::vector<const Image*> images)
      : images_(std::move(images)),
        info_(images_.at(0)->info()),
        columns_(static_cast<int>(std::ceil(std::sqrt(images_.size())))) {
    constexpr int gap = 8;
    for (const Image* image : images_) {
      across_ = std::max(across_, image->info().width + gap);
      down_ = std::max(down_, image->info().height + gap);
    }
    info_.width = columns_ * across_ - gap;
    info_.height = (static_cast<int>(images_.size()) + columns_ - 1) / columns_ * down_ - gap;
    info_.data_bar_rows = 0;
  }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }

  void read(const Window& window, int band, std::span<float> out) const override {
    std::ranges::fill(out, std::numeric_limits<float>::quiet_NaN());
    for (int i = 0; i < std::ssize(images_); ++i) {
      const int x = window.x - i % columns_ * across_, y = window.y - i / columns_ * down_;
      Window part{std::max(0, x), std::max(0, y)};
      part.width = std::min(images_[i]->info().width, x + window.width) - part.x;
      part.height = std::min(images_[i]->info().height, y + window.height) - part.y;
      if (part.width <= 0 || part.height <= 0) continue;
      std::vector<float> values(part.pixels());
      images_[i]->read(part, band, values);
      for (std::ptrdiff_t row = 0; row < part.height; ++row)
        std::copy_n(&values[row * part.width], part.width,
                    &out[(part.y - y + row) * window.width + part.x - x]);
    }
  }

 private:
  std::vector<const Image*> images_;
  ImageInfo info_;
  int columns_, across_ = 0, down_ = 0;
};

}  // namespace germgrain::detail
