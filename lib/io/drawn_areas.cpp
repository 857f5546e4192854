#include "io/drawn_areas.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/polygon_sizes.hpp"
#include "germgrain/error.hpp"
#include "io/object_writers.hpp"

namespace germgrain::detail {
namespace {

class PolygonImage final : public Image {
 public:
  PolygonImage(std::span<const Polygon> polygons, const ImageInfo& image)
      : inside_(polygons, static_cast<std::size_t>(image.height) / 64 + 1) {
    info_.width = image.width;
    info_.height = image.height;
  }

  [[nodiscard]] const ImageInfo& info() const override { return info_; }

  void read(const Window& window, int /*band*/, std::span<float> out) const override {
    const auto column = [&](double x) {
      return static_cast<int>(std::clamp<double>(std::ceil(x) - window.x, 0, window.width));
    };
    std::ranges::fill(out, 0);
    for (int y = 0; y < window.height; ++y) {
      float* const row = out.data() + std::ptrdiff_t{y} * window.width;
      for (const Range& run : inside_.runs_at(window.y + y))
        std::fill(row + column(run.min), row + column(run.max), 1);
    }
  }

 private:
  PolygonUnion inside_;
  ImageInfo info_;
};

/// Keeps the part where `depth` is not negative (Sutherland and Hodgman).
void clip_ring(std::vector<Point>& ring, const auto& depth) {
  std::vector<Point> kept;
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const Point &from = ring[i], &to = ring[(i + 1) % ring.size()];
    if (depth(from) >= 0) kept.push_back(from);
    if ((depth(from) >= 0) == (depth(to) >= 0)) continue;
    const double share = depth(from) / (depth(from) - depth(to));
    kept.push_back({from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)});
  }
  ring = std::move(kept);
}

}  // namespace

bool is_image_file(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  return std::ranges::none_of(std::array{".geojson", ".json", ".zip", ".roi", ".csv", ".tsv", ".txt", ".xls"},
                              [&](const char* other) { return extension == other; });
}

Box bounds_of(const Polygon& polygon) {
  constexpr double far = std::numeric_limits<double>::infinity();
  Box box{far, far, -far, -far};
  for (const std::vector<Point>& ring : polygon.rings)
    for (const Point& p : ring)
      box = {std::min(box.x0, p.x), std::min(box.y0, p.y), std::max(box.x1, p.x), std::max(box.y1, p.y)};
  return box;
}

double area_inside(Polygon polygon, const ImageInfo& image) {
  std::size_t vertices = 0;
  for (std::vector<Point>& ring : polygon.rings) {
    clip_ring(ring, [](const Point& p) { return p.x + 0.5; });
    clip_ring(ring, [](const Point& p) { return p.y + 0.5; });
    clip_ring(ring, [&](const Point& p) { return image.width - 0.5 - p.x; });
    clip_ring(ring, [&](const Point& p) { return image.height - 0.5 - p.y; });
    vertices += ring.size();
  }
  if (polygon.rings.size() == 1) return ring_area(polygon.rings[0]);
  return PolygonUnion({&polygon, 1}, vertices / 8 + 1).area();
}

bool differ_by_plane(const std::vector<NamedPolygon>& polygons) {
  const auto placed = std::ranges::find_if(polygons, [](const NamedPolygon& one) { return one.plane != 0; });
  return std::any_of(placed, polygons.end(),
                     [&](const NamedPolygon& one) { return one.plane != 0 && one.plane != placed->plane; });
}

PolygonMask::PolygonMask(const std::filesystem::path& path, const ImageInfo& image)
    : polygons_(read_polygons(path, &image)), by_plane_(differ_by_plane(polygons_)) {
  if (std::ranges::none_of(polygons_, [&](const Polygon& one) { return area_inside(one, image) > 0; }))
    throw InputError(fmt::format("{}: none of its polygons lies in {}; draw them on that image",
                                 path.string(), image.name));
}

std::unique_ptr<Image> PolygonMask::for_plane(const ImageInfo& image) const {
  std::vector<Polygon> own;
  for (const NamedPolygon& polygon : polygons_)
    if (!by_plane_ || polygon.plane == 0 || polygon.plane == image.storage.plane) own.push_back(polygon);
  return std::make_unique<PolygonImage>(own, image);
}

}  // namespace germgrain::detail
