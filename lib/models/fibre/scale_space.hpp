#pragma once

#include <optional>

#include "models/fibre/edge_field.hpp"

// Each width is looked for at its own scale. Level 0 serves widths under 10 px, and each further level an
// octave.
namespace germgrain::detail::fibres {

/// Noise sends a width one level up, if its own is below `quiet_level`.
[[nodiscard]] int level_of(double width, int quiet_level);
[[nodiscard]] Resolution resolution_of(int level);

/// The edges at one level, for positions in the pixels of the finest.
struct Level {
  EdgeField field;
  double pitch = 1;  ///< The side of the field's own pixels.
  Range width;       ///< The widths that it serves.

  [[nodiscard]] Vector to_own(Vector p) const {
    return {(p.x + 0.5) / pitch - 0.5, (p.y + 0.5) / pitch - 0.5};
  }
  [[nodiscard]] Segment to_own(const Segment& s) const { return zoomed(s, 1 / pitch); }
  [[nodiscard]] Segment from_own(const Segment& s) const { return zoomed(s, pitch); }
  /// A picture holds so few widths of such a fibre that each glimpse of it must count.
  [[nodiscard]] bool is_wide() const { return field.scale() >= 4; }
  [[nodiscard]] double spread() const { return pitch * field.spread(); }
  [[nodiscard]] EdgeField::Sample at(Vector p) const { return field.at(to_own(p)); }
  [[nodiscard]] float grey(Vector p) const { return field.grey(to_own(p)); }

 private:
  static Segment zoomed(const Segment& s, double factor) {
    return {factor * (s.x + 0.5) - 0.5, factor * (s.y + 0.5) - 0.5, factor * s.length, factor * s.width,
            s.axis};
  }
};

/// The levels that a range of widths needs. Positions and sizes are in the pixels of `finest`.
class ScaleSpace {
 public:
  /// `picture` shows `window`, and must outlive this. `width` is in its pixels. Without a `quiet_level`, that
  /// is the first at which clear edges stand well above the noise.
  ScaleSpace(const Raster& picture, const Window& window, const Range& width, std::optional<int> quiet_level);

  /// Makes dark fibres bright.
  void invert();

  [[nodiscard]] int quiet_level() const { return quiet_level_; }
  [[nodiscard]] const std::vector<Level>& levels() const { return levels_; }
  [[nodiscard]] const EdgeField& finest() const { return levels_.front().field; }

  [[nodiscard]] std::size_t index_of(double width) const {
    std::size_t index = 0;
    while (index + 1 < levels_.size() && width >= levels_[index].width.max) ++index;
    return index;
  }
  [[nodiscard]] const Level& level_for(double width) const { return levels_[index_of(width)]; }

 private:
  std::vector<Level> levels_;
  int quiet_level_;
};

}  // namespace germgrain::detail::fibres
