#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "image/page.hpp"

namespace germgrain::detail {

/// TIFF's codes for it: Aperio's for YCbCr and for RGB, Bio-Formats' for lossy tiles, and LEAD's.
namespace jpeg2000_code {
constexpr std::uint16_t aperio_ycbcr = 33003, lossy = 33004, aperio_rgb = 33005, plain = 34712;
}

[[nodiscard]] inline bool is_jpeg2000(std::uint16_t code) {
  return (code >= jpeg2000_code::aperio_ycbcr && code <= jpeg2000_code::aperio_rgb) ||
         code == jpeg2000_code::plain;
}

/// Decodes a code stream or a JP2 file into the rows of a chunk, and returns what is wrong with it, or
/// nothing. `visible` is the chunk's part inside the page. YCbCr becomes RGB.
[[nodiscard]] std::string decode_jpeg2000(std::span<const std::byte> stored, const ChunkGrid& grid,
                                          const Window& visible, bool ycbcr, std::span<std::byte> out);

}  // namespace germgrain::detail
