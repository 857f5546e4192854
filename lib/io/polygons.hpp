#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "geometry/polygon.hpp"
#include "germgrain/image.hpp"

// Areas that users draw, with their holes and all their parts. Every failure throws InputError.
namespace germgrain::detail {

struct NamedPolygon : Polygon {
  std::string name;  ///< Empty if the file gives none.
  int plane = 0;     ///< Of the image's stack, counted from 1; 0 for all.
};

/// Reads GeoJSON, ImageJ regions (.roi, .zip), or a table with a row per vertex, and passes over points and
/// lines. With an `image` the vertices are in its pixels. Without one, GeoJSON and tables keep their own
/// coordinates. There is at least one polygon, and all vertices are finite.
[[nodiscard]] std::vector<NamedPolygon> read_polygons(const std::filesystem::path& path,
                                                      const ImageInfo* image);

// Each stands beside the label reader of its format.
[[nodiscard]] std::vector<NamedPolygon> read_geojson_polygons(const std::filesystem::path& path,
                                                              const ImageInfo* image);
[[nodiscard]] std::vector<NamedPolygon> read_region_polygons(const std::filesystem::path& path,
                                                             const ImageInfo* image);
[[nodiscard]] std::vector<NamedPolygon> read_table_polygons(const std::filesystem::path& path,
                                                            const ImageInfo* image);

}  // namespace germgrain::detail
