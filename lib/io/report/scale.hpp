#pragma once

#include <string>
#include <string_view>

#include "germgrain/detect.hpp"

namespace germgrain::detail {

/// Lengths in the image's own unit, where it has one: that of the table, at the image's centre.
struct Scale {
  explicit Scale(const ImageInfo& image);

  [[nodiscard]] std::string text(double pixels) const;
  [[nodiscard]] std::string text(const Range& pixels) const;
  [[nodiscard]] std::string label(std::string_view name) const;

  double size = 1;
  std::string unit = "px";
  bool physical = false;
};

}  // namespace germgrain::detail
