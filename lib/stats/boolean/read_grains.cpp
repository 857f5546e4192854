#include <fmt/core.h>

#include "germgrain/boolean.hpp"
#include "germgrain/error.hpp"
#include "io/table.hpp"

namespace germgrain {

std::vector<Disc> read_grains(const std::filesystem::path& path, const Range& radius) {
  const detail::Table table(path, {{"x"}, {"y"}});
  const std::size_t x = *table.column({"x"}), y = *table.column({"y"});
  const auto size = table.column({"radius", "r"}), draw = table.column({"draw"});
  if (!size && radius.min != radius.max)
    throw InputError(
        fmt::format("{}: there is no column 'radius', which a range of radii needs; add it", path.string()));
  std::vector<Disc> grains;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (draw && table.number(row, *draw) != table.number(0, *draw))
      table.fail(row, "a second draw starts here, and the union of several is no scene; keep one draw");
    grains.push_back(
        {table.number(row, x), table.number(row, y), size ? table.number(row, *size) : radius.min});
  }
  return grains;
}

}  // namespace germgrain
