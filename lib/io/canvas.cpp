#include "io/canvas.hpp"

#include <algorithm>
#include <cmath>

namespace germgrain::detail {

void Canvas::line(const Point& from, const Point& to, const Pen& pen) {
  add_strokes(from, to, pen.width);
  paint(pen);
}

void Canvas::polygon(std::span<const Point> vertices, const Pen& pen) {
  for (std::size_t i = 0; i < vertices.size(); ++i)
    add_strokes(vertices[i], vertices[(i + 1) % vertices.size()], pen.width);
  paint(pen);
}

void Canvas::add_strokes(const Point& from, const Point& to, double width) {
  const auto in_picture = [this](const Point& point) {
    return Point{(point.x - window_.x + 0.5) / reduction_ - 0.5,
                 (point.y - window_.y + 0.5) / reduction_ - 0.5};
  };
  const Point a = in_picture(from), b = in_picture(to);
  const double dx = b.x - a.x, dy = b.y - a.y, length2 = dx * dx + dy * dy, reach = width / 2 + 0.5;
  if (!std::isfinite(length2)) return;
  const auto first = [reach](double p, double q, int size) {
    return static_cast<int>(std::clamp<double>(std::ceil(std::min(p, q) - reach), 0, size));
  };
  const auto last = [reach](double p, double q, int size) {
    return static_cast<int>(std::clamp<double>(std::floor(std::max(p, q) + reach), -1, size - 1));
  };
  for (int y = first(a.y, b.y, picture_.height), bottom = last(a.y, b.y, picture_.height); y <= bottom; ++y) {
    // Only the stretch of the line that is within reach of this row.
    const double enter = dy == 0 ? a.x : a.x + dx * std::clamp((y - reach - a.y) / dy, 0.0, 1.0);
    const double leave = dy == 0 ? b.x : a.x + dx * std::clamp((y + reach - a.y) / dy, 0.0, 1.0);
    for (int x = first(enter, leave, picture_.width), right = last(enter, leave, picture_.width); x <= right;
         ++x) {
      const double along =
          length2 > 0 ? std::clamp(((x - a.x) * dx + (y - a.y) * dy) / length2, 0.0, 1.0) : 0;
      const double ex = x - a.x - along * dx, ey = y - a.y - along * dy;
      if (const double cover = std::min(1.0, reach - std::sqrt(ex * ex + ey * ey)); cover > 0)
        strokes_.push_back({static_cast<std::size_t>(y) * picture_.width + x, cover});
    }
  }
}

/// A pixel that several edges touch is painted once, or the joints would show as beads.
void Canvas::paint(const Pen& pen) {
  std::ranges::sort(strokes_, [](const Stroke& a, const Stroke& b) {
    return a.pixel != b.pixel ? a.pixel < b.pixel : a.cover > b.cover;
  });
  for (std::size_t i = 0; i < strokes_.size(); ++i) {
    if (i > 0 && strokes_[i].pixel == strokes_[i - 1].pixel) continue;
    const auto blend = [share = strokes_[i].cover * pen.opacity](std::uint8_t under, std::uint8_t over) {
      return static_cast<std::uint8_t>(std::lrint(under + share * (over - under)));
    };
    Colour& pixel = picture_.pixels[strokes_[i].pixel];
    pixel = {blend(pixel.red, pen.colour.red), blend(pixel.green, pen.colour.green),
             blend(pixel.blue, pen.colour.blue)};
  }
  strokes_.clear();
}

}  // namespace germgrain::detail
