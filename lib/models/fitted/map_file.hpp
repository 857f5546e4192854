#pragma once

#include <memory>
#include <span>
#include <vector>

#include "germgrain/detect.hpp"

namespace germgrain::detail {

/// The logits of `DetectOptions::maps`: the bands of a TIFF, or its pages, which is how most programs save an
/// array with its channels first.
class MapFile {
 public:
  /// Throws InputError unless the file suits the image and the bins.
  MapFile(const ImageInfo& image, const DetectOptions& options);

  /// Bands count from 0.
  void read(const Window& window, int band, std::span<float> values) const;

 private:
  std::vector<std::unique_ptr<Image>> pages_;  ///< One if it has the bands.
};

}  // namespace germgrain::detail
