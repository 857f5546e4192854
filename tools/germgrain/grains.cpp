#include "grains.hpp"

#include <fmt/core.h>

#include <cmath>

#include "files.hpp"

namespace germgrain::tool {

void add_pixels_option(const Command& command, std::optional<int>& pixels) {
  command.option(
      "--pixels", "N",
      "Pixels across an image of the window (default: its width, or 50 to a radius for radii under 3)",
      pixels);
}

GrainLattice lattice_for(const Box& window, const Range& radius, std::optional<int> pixels) {
  constexpr double least_radius = 3, fine_radius = 50, most_side = 1 << 17;
  if (!(radius.min > 0)) throw OptionError("the radius is not positive; give R or MIN:MAX");
  GrainLattice lattice;
  if (pixels)
    lattice.step = window.width() / *pixels;
  else if (radius.max < least_radius)
    lattice.step = window.width() /
                   std::max(1.0, std::round(window.width() * 2 * fine_radius / (radius.min + radius.max)));
  const double width = std::round(window.width() / lattice.step),
               height = std::round(window.height() / lattice.step);
  if (!(width >= 1 && height >= 1 && width <= most_side && height <= most_side))
    throw OptionError(fmt::format("the window would be {} x {} pixels; choose --pixels for sides of 1 to {}",
                                  width, height, most_side));
  lattice.info.width = static_cast<int>(width);
  lattice.info.height = static_cast<int>(height);
  return lattice;
}

void write_grains(OutputFile& file, std::uint64_t draw, std::span<const Disc> grains,
                  std::string_view ending) {
  for (const Disc& grain : grains)
    file.write(fmt::format("{},{},{},{}{}", draw, grain.x, grain.y, grain.radius, ending));
}

bool names_tiff(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".tif" || extension == ".tiff";
}

}  // namespace germgrain::tool
