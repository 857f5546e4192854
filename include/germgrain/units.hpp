#pragma once

#include <string>
#include <string_view>

#include "germgrain/image.hpp"
#include "germgrain/run.hpp"

// Options as users type them. Every failure throws OptionError.
namespace germgrain {

struct SizeRange {
  Range range;
  std::string unit;  ///< Empty for pixels.
};

/// Reads "4:14", "6", "2um:8um", "2:8um" or "500nm:2um". Sizes are positive, and the smaller comes first.
[[nodiscard]] SizeRange parse_size_range(std::string_view text);

/// A unit needs an image with a pixel size. An oblong pixel counts as the square of the same area.
[[nodiscard]] Range to_pixels(const SizeRange& sizes, const ImageInfo& image);

/// Reads "0.5um".
[[nodiscard]] PixelSize parse_pixel_size(std::string_view text);

/// Reads a number from 1, "auto", "mean", "red", "green", "blue", "haematoxylin", "dab", "exg" or "ndvi". Any
/// other word is the name of a band.
[[nodiscard]] Channel parse_channel(std::string_view text);

}  // namespace germgrain
