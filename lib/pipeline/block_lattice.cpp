#include "pipeline/block_lattice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace germgrain::detail {
namespace {

constexpr double usual_core = 900, largest_uncut_side = 1300;
constexpr double halo_reaches = 1.5, slack_reaches = 0.25;
// The narrowest core then keeps the halos on its two sides more than a reach apart.
constexpr double core_reaches = 8;
constexpr double least_reach = 8;

std::size_t cuts(int side, double reach) {
  const double core = std::max(usual_core, core_reaches * reach);
  if (side <= core * largest_uncut_side / usual_core) return 1;
  return static_cast<std::size_t>(std::ceil(side / core));
}

int edge(int side, std::size_t cut, std::size_t count) {
  return static_cast<int>(static_cast<std::size_t>(side) * cut / count);
}

/// Pixels' centres are whole numbers. On a side where the image ends, the box does not.
Box grown(const Window& window, double margin, int width, int height) {
  constexpr double endless = std::numeric_limits<double>::infinity();
  const int right = window.x + window.width, bottom = window.y + window.height;
  return {window.x == 0 ? -endless : window.x - 0.5 - margin,
          window.y == 0 ? -endless : window.y - 0.5 - margin, right == width ? endless : right - 0.5 + margin,
          bottom == height ? endless : bottom - 0.5 + margin};
}

/// Even rows come first and need no other row, so a shard recomputes at most two rows.
std::size_t colour(std::size_t column, std::size_t row) { return 2 * (row % 2) + column % 2; }

}  // namespace

std::uint64_t Block::seed(std::uint64_t run_seed) const {
  constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;  // keeps the blocks of nearby seeds apart
  return run_seed + golden_ratio * index;
}

BlockLattice::BlockLattice(int width, int height, double reach)
    : width_(width),
      height_(height),
      reach_(std::max(least_reach, std::min<double>(reach, std::max(width, height)))),
      halo_(static_cast<int>(std::ceil(halo_reaches * reach_))),
      columns_(cuts(width, reach_)),
      rows_(cuts(height, reach_)) {}

Block BlockLattice::operator[](std::size_t index) const {
  const std::size_t column = index % columns_, row = index / columns_;
  const int x0 = edge(width_, column, columns_), x1 = edge(width_, column + 1, columns_);
  const int y0 = edge(height_, row, rows_), y1 = edge(height_, row + 1, rows_);
  const int left = std::max(0, x0 - halo_), top = std::max(0, y0 - halo_);
  const Window core{x0, y0, x1 - x0, y1 - y0};
  const Window area{left, top, std::min(width_, x1 + halo_) - left, std::min(height_, y1 + halo_) - top};
  return {index, core, area, grown(core, slack_reaches * reach_, width_, height_),
          grown(area, reach_, width_, height_)};
}

Window BlockLattice::largest_area() const {
  const auto longest = [this](int side, std::size_t count) {
    const int halos = static_cast<int>(std::min<std::size_t>(2, count - 1));
    return std::min(side, edge(side, 1, count) + 1 + halos * halo_);
  };
  return {0, 0, longest(width_, columns_), longest(height_, rows_)};
}

std::vector<std::size_t> BlockLattice::earlier_neighbours(std::size_t index) const {
  const std::size_t column = index % columns_, row = index / columns_;
  std::vector<std::size_t> neighbours;
  for (std::size_t r = row == 0 ? 0 : row - 1; r < std::min(rows_, row + 2); ++r)
    for (std::size_t c = column == 0 ? 0 : column - 1; c < std::min(columns_, column + 2); ++c)
      if (colour(c, r) < colour(column, row)) neighbours.push_back(r * columns_ + c);
  return neighbours;
}

BlockRange BlockLattice::share(const Shard& shard) const {
  if (shard.number < 1 || shard.number > shard.count)
    throw OptionError(
        fmt::format("there is no shard {}/{}; give K/N with K from 1 to N", shard.number, shard.count));
  const auto end_of = [&](int number) {
    const auto count = static_cast<std::size_t>(shard.count);
    return (size() * static_cast<std::size_t>(number) + count - 1) / count;
  };
  return {end_of(shard.number - 1), end_of(shard.number)};
}

}  // namespace germgrain::detail
