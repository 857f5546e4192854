#include "geometry/polygon.hpp"

#include <algorithm>
#include <limits>

namespace germgrain::detail {

PolygonUnion::PolygonUnion(std::span<const Polygon> polygons, std::size_t bands) : bands_(bands) {
  constexpr double far = std::numeric_limits<double>::infinity();
  bounds_ = {far, far, -far, -far};
  for (std::size_t polygon = 0; polygon < polygons.size(); ++polygon) {
    for (const std::vector<Point>& ring : polygons[polygon].rings) {
      for (std::size_t i = 0; i < ring.size(); ++i) {
        const Point &a = ring[i], &b = ring[(i + 1) % ring.size()];
        edges_.push_back(a.y <= b.y ? Edge{a, b, polygon} : Edge{b, a, polygon});
        bounds_ = {std::min(bounds_.x0, a.x), std::min(bounds_.y0, a.y), std::max(bounds_.x1, a.x),
                   std::max(bounds_.y1, a.y)};
      }
    }
  }
  for (unsigned edge = 0; edge < edges_.size(); ++edge)
    for (std::size_t band = band_of(edges_[edge].top.y); band <= band_of(edges_[edge].bottom.y); ++band)
      bands_[band].push_back(edge);
}

std::size_t PolygonUnion::band_of(double y) const {
  const auto count = static_cast<double>(bands_.size());
  const double place = (y - bounds_.y0) / bounds_.height() * count;
  return place > 0 ? static_cast<std::size_t>(std::min(place, count - 1)) : 0;
}

bool PolygonUnion::contains(const Point& point) const {
  bool inside = false;
  std::size_t polygon = 0;
  for (const unsigned index : bands_[band_of(point.y)]) {
    const Edge& edge = edges_[index];
    if (inside && edge.polygon != polygon) break;
    polygon = edge.polygon;
    if (edge.crosses(point.y) && edge.x_at(point.y) <= point.x) inside = !inside;
  }
  return inside;
}

std::vector<Range> PolygonUnion::runs_at(double y) const {
  std::vector<std::pair<std::size_t, double>> crossings;
  for (const unsigned index : bands_[band_of(y)])
    if (const Edge& edge = edges_[index]; edge.crosses(y)) crossings.emplace_back(edge.polygon, edge.x_at(y));
  std::ranges::sort(crossings);
  std::vector<Range> pieces, runs;
  for (std::size_t i = 0; i + 1 < crossings.size(); i += 2)
    pieces.push_back({crossings[i].second, crossings[i + 1].second});
  std::ranges::sort(pieces, {}, &Range::min);
  const double seam = 1e-12 * bounds_.width();  // rounding must not part polygons that share an edge
  for (const Range& piece : pieces) {
    if (!runs.empty() && piece.min <= runs.back().max + seam) {
      runs.back().max = std::max(runs.back().max, piece.max);
    } else if (piece.max > piece.min) {
      runs.push_back(piece);
    }
  }
  return runs;
}

// Between two vertices the inside's width is linear in y, so its value halfway is its mean.
double PolygonUnion::area() const {
  if (!(bounds_.height() > 0)) return 0;
  std::vector<double> levels;
  for (const Edge& edge : edges_) levels.insert(levels.end(), {edge.top.y, edge.bottom.y});
  for (std::size_t band = 1; band < bands_.size(); ++band)
    levels.push_back(bounds_.y0 +
                     bounds_.height() * static_cast<double>(band) / static_cast<double>(bands_.size()));
  std::ranges::sort(levels);
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  double sum = 0;
  for (std::size_t i = 1; i < levels.size(); ++i)
    for (const Range& run : runs_at((levels[i - 1] + levels[i]) / 2))
      sum += (run.max - run.min) * (levels[i] - levels[i - 1]);
  return sum;
}

bool PolygonUnion::has_edge_in(const Box& box) const {
  for (std::size_t band = band_of(box.y0); band <= band_of(box.y1); ++band) {
    for (const unsigned index : bands_[band]) {
      const Edge& edge = edges_[index];
      const bool level = edge.top.y == edge.bottom.y;
      const double a = level ? edge.top.x : edge.x_at(std::clamp(box.y0, edge.top.y, edge.bottom.y));
      const double b = level ? edge.bottom.x : edge.x_at(std::clamp(box.y1, edge.top.y, edge.bottom.y));
      if (std::min(a, b) <= box.x1 && std::max(a, b) >= box.x0) return true;
    }
  }
  return false;
}

}  // namespace germgrain::detail
