#include "image/geotiff.hpp"

#include <algorithm>
#include <cmath>

#include "image/coordinate_system.hpp"

namespace germgrain::detail {
namespace {

/// A key whose value is one number in the directory itself, or 0.
int short_key(const std::vector<std::uint16_t>& directory, std::uint16_t key) {
  for (std::size_t i = 4; i + 3 < directory.size(); i += 4)
    if (directory[i] == key && directory[i + 1] == 0) return directory[i + 3];
  return 0;
}

std::optional<std::array<double, 6>> stored_transform(const GeoTags& tags) {
  const std::vector<double>&scale = tags.pixel_scale, &tie = tags.tie_points, &m = tags.transformation;
  if (scale.size() >= 2 && tie.size() >= 6 && scale[0] != 0 && scale[1] != 0) {
    const double down = -std::abs(scale[1]);  // GDAL takes a negative height for a mistake, too
    return std::array{tie[3] - tie[0] * scale[0], scale[0], 0.0, tie[4] - tie[1] * down, 0.0, down};
  }
  if (m.size() == 16) return std::array{m[3], m[0], m[1], m[7], m[4], m[5]};
  return {};
}

bool is_usable(const std::array<double, 6>& t) {
  return std::ranges::all_of(t, [](double value) { return std::abs(value) < 1e15; }) &&
         std::abs(t[1] * t[5] - t[2] * t[4]) > 1e-30;
}

/// Metres per unit of a projected map, or 0, for what is common enough not to be looked up.
double known_unit(int unit_code, int epsg) {
  constexpr int metre = 9001, foot = 9002, survey_foot = 9003;
  const bool utm_or_web = (epsg > 32600 && epsg <= 32761) || epsg == 3857;
  if (unit_code == metre || (unit_code == 0 && utm_or_web)) return 1;
  return unit_code == foot ? 0.3048 : unit_code == survey_foot ? 1200.0 / 3937 : 0;
}

}  // namespace

Ellipsoid ellipsoid_of(const Georeference::Keys& keys) {
  const auto number = [&](std::uint16_t key) {
    constexpr std::uint16_t among_numbers = 34736;
    const std::vector<std::uint16_t>& directory = keys.directory;
    for (std::size_t i = 4; i + 3 < directory.size(); i += 4)
      if (directory[i] == key && directory[i + 1] == among_numbers && directory[i + 3] < keys.numbers.size())
        return keys.numbers[directory[i + 3]];
    return 0.0;
  };
  constexpr std::uint16_t semi_major = 2057, semi_minor = 2058, inverse_flattening = 2059;
  const double axis = number(semi_major), minor = number(semi_minor), inverse = number(inverse_flattening);
  if (!(axis > 1 && axis < 1e10) || std::abs(axis / Ellipsoid().axis - 1) < 2e-4) return {};
  const double ratio = minor > 0 && minor <= axis ? minor / axis : inverse > 1 ? 1 - 1 / inverse : 1;
  return {axis, 1 - ratio * ratio};
}

void apply_geotiff(const GeoTags& tags, ImageInfo& info) {
  const std::optional<std::array<double, 6>> stored = stored_transform(tags);
  if (!stored || !is_usable(*stored)) {
    if (stored || !tags.tie_points.empty())
      info.notes.emplace_back("its map tags give no regular grid and are ignored; gdalwarp makes one");
    return;
  }
  constexpr int pixel_is_point = 2, geographic_model = 2, user_defined = 32767, degree = 9102,
                other_degree = 9122;
  const auto key = [&tags](std::uint16_t code) { return short_key(tags.keys.directory, code); };
  Georeference& place = info.georeference.emplace();
  place.keys = tags.keys;
  place.transform = *stored;
  std::array<double, 6>& t = place.transform;
  if (key(geo_key::raster) != pixel_is_point) {
    t[0] += (t[1] + t[2]) / 2;
    t[3] += (t[4] + t[5]) / 2;
  }
  place.geographic =
      key(geo_key::model) == geographic_model ||
      (key(geo_key::model) == 0 && key(geo_key::projected) == 0 && key(geo_key::geographic) != 0);
  const int code = key(place.geographic ? geo_key::geographic : geo_key::projected);
  place.epsg = code < user_defined ? code : 0;

  double metres = place.geographic ? 0 : known_unit(key(geo_key::linear_unit), place.epsg);
  const bool has_system = code != 0 || key(geo_key::model) != 0;
  if (has_system && (place.epsg == 0 || (metres == 0 && !place.geographic))) {
    const CoordinateSystem system = look_up_coordinate_system(tags.keys);
    if (metres == 0 && !place.geographic) metres = system.metres_per_unit;
    if (place.epsg == 0) place.definition = system.definition;
    if (place.epsg == 0 && place.definition.empty())
      info.notes.emplace_back(
          "its coordinate system is not known, so GeoJSON will not name it; assign it in your GIS");
  }
  const int angle = key(geo_key::angular_unit);
  const bool degrees = place.geographic && (angle == 0 || angle == degree || angle == other_degree);
  const double width = std::hypot(t[1], t[4]);
  info.pixel_size = {width * (metres > 0 ? metres : 1),
                     degrees      ? "degree"
                     : metres > 0 ? "m"
                                  : "",
                     std::hypot(t[2], t[5]) / width};
  if (place.epsg == 3857)
    info.notes.emplace_back(
        "sizes are in Web Mercator metres; times the cosine of the latitude, they are metres on the ground");
}

}  // namespace germgrain::detail
