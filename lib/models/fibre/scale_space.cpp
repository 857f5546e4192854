#include "models/fibre/scale_space.hpp"

namespace germgrain::detail::fibres {
namespace {

constexpr double first_octave = 10;  // pixels

/// The widths that a level serves end here. No smoothing is more than a quarter of a width.
double end_of(int level, int quiet_level) {
  return std::ldexp(first_octave, level < quiet_level ? level - 1 : level);
}

}  // namespace

int level_of(double width, int quiet_level) {
  int level = 0;
  while (width >= end_of(level, quiet_level)) ++level;
  return level;
}

// Halving leaves so little noise that dim fibres in the depth can be trusted.
Resolution resolution_of(int level) {
  return level == 0 ? Resolution{0, 0.85} : level == 1 ? Resolution{0, 1.3} : Resolution{level - 1, 1.1, 0.1};
}

ScaleSpace::ScaleSpace(const Raster& picture, const Window& window, const Range& width,
                       std::optional<int> quiet_level)
    : quiet_level_(quiet_level.value_or(0)) {
  constexpr double least_clarity = 10;
  bool settled = quiet_level.has_value();
  for (int level = level_of(width.min, quiet_level_); level <= level_of(width.max, quiet_level_); ++level) {
    EdgeField field(picture, window, resolution_of(level));
    settled = settled || field.clarity() >= least_clarity;
    if (!settled) quiet_level_ = level + 1;
    const double from = levels_.empty() ? width.min : levels_.back().width.max * finest().scale();
    const double to = std::min(width.max, end_of(level, quiet_level_));
    if (level < level_of(width.min, quiet_level_)) continue;
    const double unit = levels_.empty() ? field.scale() : finest().scale(), pitch = field.scale() / unit;
    levels_.push_back({std::move(field), pitch, {from / unit, to / unit}});
  }
  // On wide fibres the finest level sees mostly texture, and would take the faintest rim for a strong edge.
  if (!quiet_level || levels_.size() < 4) return;
  levels_[0].field.raise_floor(levels_[2].field, Resolution{}.faintest);
}

void ScaleSpace::invert() {
  for (Level& level : levels_) level.field.invert();
}

}  // namespace germgrain::detail::fibres
