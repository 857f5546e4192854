#pragma once

#include <array>
#include <cstddef>

#include "germgrain/image.hpp"
#include "germgrain/run.hpp"
#include "image/picture.hpp"

namespace germgrain::detail {

/// Shows any part of an image with one stretch of contrast: in colour if it has colour and no channel is
/// chosen, or else in grey.
class Preview {
 public:
  Preview(const Image& image, const Channel& channel);

  /// Each pixel is the mean of a square of `reduction` pixels a side.
  [[nodiscard]] Picture render(const Window& window, int reduction, const RunOptions& run = {}) const;

 private:
  void render_part(const Window& window, int reduction, const Window& part, Picture& picture) const;

  const Image& image_;
  std::vector<Channel> channels_;
  std::vector<Range> stretches_;
};

/// The least reduction that leaves a window at most so many pixels.
[[nodiscard]] int reduction_for(const Window& window, std::size_t pixels);

}  // namespace germgrain::detail
