#include "io/polygons.hpp"

#include <fmt/core.h>

#include <cmath>

#include "germgrain/error.hpp"
#include "io/text.hpp"

namespace germgrain::detail {

std::vector<NamedPolygon> read_polygons(const std::filesystem::path& path, const ImageInfo* image) {
  const std::string extension = lower_case(path.extension().string());
  std::vector<NamedPolygon> polygons =
      extension == ".geojson" || extension == ".json" ? read_geojson_polygons(path, image)
      : extension == ".zip" || extension == ".roi"    ? read_region_polygons(path, image)
                                                      : read_table_polygons(path, image);
  constexpr double largest_coordinate = 1e15;
  for (NamedPolygon& polygon : polygons) {
    std::erase_if(polygon.rings, [](const std::vector<Point>& ring) { return ring.size() < 3; });
    for (const std::vector<Point>& ring : polygon.rings)
      for (const Point& vertex : ring)
        if (!(std::abs(vertex.x) + std::abs(vertex.y) < largest_coordinate))
          throw InputError(fmt::format("{}: ({}, {}) is no vertex of a polygon; correct or remove it",
                                       path.string(), vertex.x, vertex.y));
  }
  std::erase_if(polygons, [](const NamedPolygon& polygon) { return polygon.rings.empty(); });
  if (polygons.empty())
    throw InputError(
        fmt::format("{}: there is no polygon in it; draw an area, not points or lines", path.string()));
  return polygons;
}

}  // namespace germgrain::detail
