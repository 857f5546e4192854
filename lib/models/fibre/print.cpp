#include "models/fibre/print.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

namespace germgrain::detail::fibres {
namespace {

struct Pixel {
  int x = 0, y = 0;
};

/// Both corners belong to it.
struct Bounds {
  int x0 = 0, y0 = 0, x1 = 0, y1 = 0;

  [[nodiscard]] int width() const { return x1 - x0 + 1; }
  [[nodiscard]] int height() const { return y1 - y0 + 1; }
  [[nodiscard]] bool meets(const Bounds& b) const {
    return x0 <= b.x1 && b.x0 <= x1 && y0 <= b.y1 && b.y0 <= y1;
  }
  void include(const Bounds& b) {
    *this = {std::min(x0, b.x0), std::min(y0, b.y0), std::max(x1, b.x1), std::max(y1, b.y1)};
  }
};

constexpr std::array<Pixel, 4> steps{{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}};

/// The connected patches of one extreme grey level.
class Patches {
 public:
  /// `range` leads from the other extreme to `ink`.
  Patches(const Raster& raster, float ink, float range) : raster_(raster), ink_(ink), range_(range) {}

  void add_glyphs(std::vector<Bounds>& glyphs) {
    constexpr double most_ink = 0.05;  // more is a drawing or a clipped background
    const auto values = raster_.values();
    if (static_cast<double>(std::count(values.begin(), values.end(), ink_)) >
        most_ink * static_cast<double>(values.size()))
      return;
    seen_.assign(values.size(), false);
    for (int y = 0; y < raster_.height(); ++y)
      for (int x = 0; x < raster_.width(); ++x)
        if (claim({x, y})) trace({x, y}, glyphs);
  }

 private:
  /// From 0 at the ink to 1 at the other extreme; NaN outside.
  [[nodiscard]] float depth(int x, int y) const {
    const bool inside = x >= 0 && y >= 0 && x < raster_.width() && y < raster_.height();
    return inside ? (ink_ - raster_(x, y)) / range_ : std::numeric_limits<float>::quiet_NaN();
  }

  bool claim(Pixel p) {
    if (raster_(p.x, p.y) != ink_) return false;
    auto seen = seen_[static_cast<std::size_t>(&raster_.row(p.y)[p.x] - raster_.row(0))];
    if (seen) return false;
    seen = true;
    return true;
  }

  void trace(Pixel start, std::vector<Bounds>& glyphs) {
    Bounds bounds{start.x, start.y, start.x, start.y};
    int size = 0, sides = 0, hard_sides = 0;
    for (std::vector<Pixel> open{start}; !open.empty(); ++size) {
      const Pixel p = open.back();
      open.pop_back();
      bounds.include({p.x, p.y, p.x, p.y});
      for (const Pixel step : steps) {
        const Pixel next{p.x + step.x, p.y + step.y};
        const float first = depth(next.x, next.y), second = depth(next.x + step.x, next.y + step.y);
        if (first == 0 && claim(next)) open.push_back(next);
        if (!(first > 0)) continue;
        ++sides;
        if (first > 0.2F && !(second > 1.3F * first)) ++hard_sides;
      }
    }
    const int side = std::max({raster_.width(), raster_.height(), 1024});
    const int shorter = std::min(bounds.width(), bounds.height());
    const int longer = std::max(bounds.width(), bounds.height());
    if (size < 12 || hard_sides < 0.7 * sides || shorter > side / 16 || longer > side / 2) return;
    const int margin = std::clamp(longer / 3, 4, side / 128);  // closes the spaces between words
    glyphs.push_back({bounds.x0 - margin, bounds.y0 - margin, bounds.x1 + margin, bounds.y1 + margin});
  }

  const Raster& raster_;
  float ink_, range_;
  std::vector<bool> seen_;
};

std::vector<Bounds> merged(const std::vector<Bounds>& glyphs) {
  std::vector<Bounds> labels;
  for (Bounds label : glyphs) {
    const auto absorb = [&](const Bounds& other) {
      if (!label.meets(other)) return false;
      label.include(other);
      return true;
    };
    while (std::erase_if(labels, absorb) > 0) continue;
    labels.push_back(label);
  }
  return labels;
}

}  // namespace

void erase_print(Raster& raster, bool at_bottom) {
  float low = std::numeric_limits<float>::infinity(), high = -low;
  for (const float value : raster.values()) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  if (!(high > low)) return;
  std::vector<Bounds> glyphs;
  Patches(raster, high, high - low).add_glyphs(glyphs);
  Patches(raster, low, low - high).add_glyphs(glyphs);

  std::vector<Bounds> labels = merged(glyphs);
  const auto is_caption = [&](const Bounds& label) {
    return at_bottom && label.width() > raster.width() / 3 && label.y0 > 0.85 * raster.height();
  };
  for (Bounds& label : labels)
    if (is_caption(label)) label = {0, label.y0 - label.height() / 2, raster.width(), raster.height()};
  for (const Bounds& label : merged(labels))
    for (int y = std::max(label.y0, 0); y <= std::min(label.y1, raster.height() - 1); ++y)
      std::fill(raster.row(y) + std::max(label.x0, 0), raster.row(y) + std::min(label.x1 + 1, raster.width()),
                std::numeric_limits<float>::quiet_NaN());
}

}  // namespace germgrain::detail::fibres
