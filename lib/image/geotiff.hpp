#pragma once

#include <vector>

#include "germgrain/image.hpp"

namespace germgrain::detail {

namespace geo_key {
constexpr std::uint16_t model = 1024, raster = 1025, geographic = 2048, angular_unit = 2054, projected = 3072,
                        linear_unit = 3076;
}  // namespace geo_key

struct GeoTags {
  std::vector<double> pixel_scale, tie_points, transformation;
  Georeference::Keys keys;
};

struct Ellipsoid {
  double axis = 6378137, eccentricity2 = 0.00669437999;  // WGS 84
};

/// That of the keys if it is not one of the Earth's usual ones.
[[nodiscard]] Ellipsoid ellipsoid_of(const Georeference::Keys& keys);

/// Sets the image's place and pixel size, if the tags give them.
void apply_geotiff(const GeoTags& tags, ImageInfo& info);

}  // namespace germgrain::detail
