#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "command.hpp"
#include "germgrain/boolean.hpp"
#include "germgrain/output_file.hpp"

// What `boolean` and `simulate boolean` share.
namespace germgrain::tool {

/// The pixels that show a window of exact discs.
struct GrainLattice {
  ImageInfo info;
  double step = 1;
};

void add_pixels_option(const Command& command, std::optional<int>& pixels);

/// By default a pixel is one unit, unless the radii are too small for that to be meant.
[[nodiscard]] GrainLattice lattice_for(const Box& window, const Range& radius, std::optional<int> pixels);

/// Rows of "draw,x,y,radius" and then `ending`, with every digit.
void write_grains(OutputFile& file, std::uint64_t draw, std::span<const Disc> grains,
                  std::string_view ending);

[[nodiscard]] bool names_tiff(const std::filesystem::path& path);

}  // namespace germgrain::tool
