#pragma once

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// A window of an image as an image, without a place on a map. The whole must outlive it.
class Crop final : public Image {
 public:
  Crop(const Image& whole, const Window& window) : whole_(whole), window_(window), info_(whole.info()) {
    info_.width = window.width;
    info_.height = window.height;
    info_.data_bar_rows = 0;
    info_.georeference.reset();
  }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }

  void read(const Window& window, int band, std::span<float> out) const override {
    whole_.read({window_.x + window.x, window_.y + window.y, window.width, window.height}, band, out);
  }

 private:
  const Image& whole_;
  Window window_;
  ImageInfo info_;
};

}  // namespace germgrain::detail
