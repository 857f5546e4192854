#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "germgrain/error.hpp"
#include "io/json.hpp"
#include "io/label_formats.hpp"
#include "io/polygons.hpp"
#include "io/text.hpp"

namespace germgrain::detail {
namespace {

using Json = nlohmann::json;
using Outline = std::vector<Point>;

const Json& member(const Json& object, const char* key) {
  static const Json absent;
  const auto found = object.find(key);
  return found == object.end() ? absent : *found;
}

double number(const Json& object, const char* key, double otherwise) {
  return member(object, key).is_number() ? member(object, key).get<double>() : otherwise;
}

struct Feature {
  std::vector<Outline> outlines;  ///< One per object.
  const Json* properties;
};

Point read_position(const Json& position) {
  return {position.at(0).get<double>(), position.at(1).get<double>()};
}

Outline read_outline(const Json& positions) {
  Outline outline{read_position(positions.at(0))};
  for (std::size_t i = 1; i < positions.size(); ++i) outline.push_back(read_position(positions[i]));
  return outline;
}

double area_of(const Outline& outline) {
  Moments moments;
  moments.add_polygon(outline);
  return moments.area;
}

/// Holes are passed over, and an object in several parts counts by its largest.
std::vector<Outline> read_geometry(const Json& geometry) {
  const std::string type = geometry.at("type").get<std::string>();
  const Json& coordinates = geometry.at("coordinates");
  if (type == "Point") return {{read_position(coordinates)}};
  if (type == "LineString") return {read_outline(coordinates)};
  if (type == "Polygon") return {read_outline(coordinates.at(0))};
  std::vector<Outline> parts;
  for (const Json& part : coordinates)
    parts.push_back(type == "MultiPoint" ? Outline{read_position(part)} : read_outline(part.at(0)));
  if (type == "MultiPoint" || parts.empty()) return parts;
  return {*std::ranges::max_element(parts, {}, area_of)};
}

/// The rings of all its polygons.
std::vector<Outline> read_rings(const Json& geometry) {
  std::vector<Outline> rings;
  const auto add_polygon = [&](const Json& polygon) {
    for (const Json& ring : polygon) rings.push_back(read_outline(ring));
  };
  const auto add = [&](const Json& part) {
    if (part.at("type") == "Polygon") add_polygon(part.at("coordinates"));
    if (part.at("type") == "MultiPolygon") std::ranges::for_each(part.at("coordinates"), add_polygon);
  };
  add(geometry);
  for (const Json& part : member(geometry, "geometries")) add(part);
  return rings;
}

std::vector<Feature> read_features(const Json& root, const std::string& name,
                                   std::vector<Outline> (*read)(const Json&)) {
  const Json& list = root.is_array() ? root : member(root, "features");
  std::vector<Feature> features;
  const auto add = [&](const Json& feature) {
    try {
      const Json& geometry = feature.contains("geometry") ? feature["geometry"] : feature;
      features.push_back(
          {geometry.is_null() ? std::vector<Outline>() : read(geometry), &member(feature, "properties")});
    } catch (const Json::exception&) {
      throw InputError(fmt::format(
          "{}: feature {} is no GeoJSON point, line or polygon with numbers for coordinates; export it again",
          name, features.size() + 1));
    }
  };
  if (!list.is_array()) add(root);
  for (std::size_t i = 0; list.is_array() && i < list.size(); ++i) add(list[i]);
  return features;
}

Point from_map(const Point& place, const Georeference& map) {
  const auto& t = map.transform;
  const double east = place.x - t[0], north = place.y - t[3], determinant = t[1] * t[5] - t[2] * t[4];
  return {(east * t[5] - north * t[2]) / determinant, (north * t[1] - east * t[4]) / determinant};
}

/// Coordinates are the image's map coordinates if any falls on the image that way. Otherwise they are pixels
/// from its corner, with y downwards as in QuPath or upwards as in QGIS. False if they seem to be neither.
bool convert_to_pixels(std::vector<Feature>& features, const ImageInfo* image) {
  const auto for_each_vertex = [&](const auto& visit) {
    for (Feature& feature : features)
      for (Outline& outline : feature.outlines)
        for (Point& vertex : outline) visit(vertex);
  };
  constexpr double far = std::numeric_limits<double>::infinity();
  const bool placed = image != nullptr && image->georeference;
  Box extent{far, far, -far, -far};
  bool on_map = false;
  for_each_vertex([&](const Point& p) {
    extent = {std::min(extent.x0, p.x), std::min(extent.y0, p.y), std::max(extent.x1, p.x),
              std::max(extent.y1, p.y)};
    if (!placed) return;
    const Point pixel = from_map(p, *image->georeference);
    on_map = on_map || Box{-1, -1, 1.0 * image->width, 1.0 * image->height}.contains(pixel.x, pixel.y);
  });
  const bool degrees = extent.area() > 0 && std::max(extent.width(), extent.height()) < 0.5;
  const double down = extent.y0 + extent.y1 < 0 ? -1 : 1;
  for_each_vertex([&](Point& p) {
    p = on_map ? from_map(p, *image->georeference) : Point{p.x - 0.5, down * p.y - 0.5};
  });
  return on_map || !degrees;
}

bool is_ignored(const Json& properties) {
  const Json &flag = member(properties, "ignore"), &group = member(properties, "classification");
  const Json& name = group.is_string() ? group : member(group, "name");
  return flag == true || flag == "1" || flag == "true" || (flag.is_number() && flag != 0) ||
         (name.is_string() && is_ignore_class(name.get<std::string>()));
}

Label sized_by(const Json& properties, const Point& centre) {
  const double diameter = 2 * number(properties, "radius", 0);
  Label label = make_label(centre, std::abs(number(properties, "length", diameter)),
                           std::abs(number(properties, "width", diameter)), number(properties, "angle", 0),
                           ObjectShape::ellipse);
  if (diameter > 0) label.radius = diameter / 2;
  return label;
}

[[noreturn]] void refuse_degrees(const std::filesystem::path& path) {
  throw InputError(
      fmt::format("{}: the coordinates seem to be longitudes and latitudes; save them in the image's own "
                  "coordinate system, as with ogr2ogr -t_srs",
                  path.string()));
}

std::string name_in(const Json& properties) {
  const Json& group = member(properties, "classification");
  for (const Json* name :
       {&member(properties, "name"), &member(properties, "Name"), &member(properties, "NAME"),
        &member(properties, "label"), &member(group, "name"), &group})
    if (name->is_string() || name->is_number())
      return name->is_string() ? name->get<std::string>() : name->dump();
  return {};
}

}  // namespace

std::vector<NamedPolygon> read_geojson_polygons(const std::filesystem::path& path, const ImageInfo* image) {
  const Json root = read_json(path, max_text_bytes / 4, "export the polygons again as GeoJSON");
  std::vector<Feature> features = read_features(root, path.string(), read_rings);
  if (image != nullptr && !convert_to_pixels(features, image)) refuse_degrees(path);
  std::vector<NamedPolygon> polygons;
  polygons.reserve(features.size());
  for (Feature& feature : features)
    polygons.push_back({{std::move(feature.outlines)}, name_in(*feature.properties)});
  return polygons;
}

Labels read_label_geojson(const std::filesystem::path& path, const ImageInfo* image) {
  const Json root = read_json(path, max_text_bytes / 4, "export the labels again as GeoJSON");
  std::vector<Feature> features = read_features(root, path.string(), read_geometry);
  const bool in_pixels = convert_to_pixels(features, image);
  DrawnLabels drawn;
  for (const Feature& feature : features) {
    const Json& properties = *feature.properties;
    // Our own export repeats each object in pixels. The outline goes first where it can, as it may have been
    // edited.
    const bool repeated = member(properties, "x").is_number() && member(properties, "y").is_number() &&
                          properties.contains("radius");
    if (!in_pixels && !repeated) refuse_degrees(path);
    for (const Outline& outline : feature.outlines) {
      Label& label = drawn.add_outline(outline);
      if (repeated && (!in_pixels || image == nullptr)) {
        label = sized_by(properties, {number(properties, "x", 0), number(properties, "y", 0)});
      } else if (outline.size() == 1) {
        label = sized_by(properties, outline[0]);
      }
      label.score = number(properties, "score", 1);
      label.ignore = is_ignored(properties);
    }
  }
  return std::move(drawn).finish();
}

}  // namespace germgrain::detail
