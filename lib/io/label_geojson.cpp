#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "germgrain/error.hpp"
#include "image/limits.hpp"
#include "image/scale.hpp"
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
  std::string kind;  ///< QuPath's, such as "annotation" or "cell". Empty for other programs.
  StackPlace place;

  [[nodiscard]] bool is_detection() const { return kind == "detection" || kind == "cell"; }
  /// Our own export repeats each object in pixels.
  [[nodiscard]] bool repeated() const {
    return member(*properties, "x").is_number() && member(*properties, "y").is_number() &&
           properties->contains("radius");
  }
};

/// The key has changed twice between QuPath's versions.
std::string qupath_kind(const Json& feature) {
  for (const char* key : {"objectType", "object_type"})
    if (const Json& kind = member(member(feature, "properties"), key); kind.is_string()) return kind;
  const Json& id = member(feature, "id");
  if (id == "PathDetectionObject" || id == "PathCellObject") return "detection";
  return id == "PathAnnotationObject" || id == "TMACoreObject" ? "annotation" : "";
}

/// QuPath leaves out the first plane. Our own export counts from 1.
StackPlace place_of(const Json& geometry, const Feature& feature) {
  if (member(*feature.properties, "plane").is_number())
    return {.plane = number(*feature.properties, "plane", 1) - 1};
  if (feature.kind.empty() || feature.repeated()) return {};
  return {number(member(geometry, "plane"), "z", 0), number(member(geometry, "plane"), "t", 0)};
}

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
std::vector<Outline> read_geometry(const Json& geometry, bool in_collection = false) {
  const std::string type = geometry.at("type").get<std::string>();
  if (type == "GeometryCollection" && !in_collection) {
    std::vector<Outline> parts;
    for (const Json& part : geometry.at("geometries"))
      for (Outline& outline : read_geometry(part, true)) parts.push_back(std::move(outline));
    // A feature's collection is one object, unless it is a set of points.
    if (std::ranges::all_of(parts, [](const Outline& part) { return part.size() == 1; })) return parts;
    return {*std::ranges::max_element(parts, {}, area_of)};
  }
  const Json& coordinates = geometry.at("coordinates");
  if (type == "Point") return {{read_position(coordinates)}};
  if (type == "LineString") return {read_outline(coordinates)};
  if (type == "Polygon") return {read_outline(coordinates.at(0))};
  std::vector<Outline> parts;
  for (const Json& part : coordinates)
    parts.push_back(type == "MultiPoint" ? Outline{read_position(part)}
                                         : read_outline(type == "MultiLineString" ? part : part.at(0)));
  if (type == "MultiPoint" || type == "MultiLineString" || parts.empty()) return parts;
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

/// What shows of a QuPath cell is its nucleus. The rest is a guess around that.
enum class Wanted { objects, areas };

std::vector<Feature> read_features(const Json& root, const std::string& name, Wanted wanted) {
  const Json& list =
      root.is_array() ? root : member(root, root.contains("geometries") ? "geometries" : "features");
  std::vector<Feature> features;
  const auto add = [&](const Json& feature) {
    try {
      const bool objects = wanted == Wanted::objects;
      const Json& geometry = objects && member(feature, "nucleusGeometry").is_object()
                                 ? feature["nucleusGeometry"]
                             : feature.contains("geometry") ? feature["geometry"]
                                                            : feature;
      features.push_back({geometry.is_null() ? std::vector<Outline>()
                          : objects          ? read_geometry(geometry)
                                             : read_rings(geometry),
                          &member(feature, "properties"),
                          qupath_kind(feature),
                          {}});
      features.back().place = place_of(geometry, features.back());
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

/// The EPSG code that the file's `crs` names, 0 for a system without one, or nothing.
std::optional<int> stated_system(const Json& root) {
  const Json& name = member(member(member(root, "crs"), "properties"), "name");
  if (!name.is_string()) return {};
  const std::string text = lower_case(name.get<std::string>());
  if (text.ends_with("crs84")) return 4326;
  std::string_view last = std::string_view(text).substr(text.find_last_of(":/") + 1);
  const double code = text.find("epsg") == std::string::npos ? 0 : take_number(last).value_or(0);
  return code > 0 && code < 32767 ? static_cast<int>(code) : 0;
}

struct Conversion {
  bool on_map = false;
  std::string fault;  ///< Why the coordinates cannot be placed.
};

/// Coordinates are the image's map coordinates if any falls on the image that way. Otherwise they are pixels
/// from its corner, with y downwards as in QuPath or upwards as in QGIS, unless something shows a map.
Conversion convert_to_pixels(std::vector<Feature>& features, std::optional<int> system,
                             const ImageInfo* image) {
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
  const bool qupath = !features.empty() && !features[0].kind.empty();
  if (placed) {  // an area may also surround the image
    const auto [east, north] = image->georeference->to_map(image->width / 2.0, image->height / 2.0);
    on_map = !qupath && (on_map || extent.contains(east, north));
  }
  const double down = extent.y0 + extent.y1 < 0 ? -1 : 1;
  for_each_vertex([&](Point& p) {
    p = on_map ? from_map(p, *image->georeference) : Point{p.x - 0.5, down * p.y - 0.5};
  });
  constexpr const char* reproject = "save them in the image's own coordinate system, as with ogr2ogr -t_srs";
  const int own = placed ? image->georeference->epsg : 0, code = system.value_or(0);
  if (own != 0 && code != 0 && own != code)
    return {false, fmt::format("the coordinates are in EPSG:{} but the image is in EPSG:{}; {}", code, own,
                               reproject)};
  if (on_map || qupath) return {on_map, ""};
  const double across = std::max(-extent.x0, extent.x1), up = std::max(-extent.y0, extent.y1);
  const bool tiny = extent.area() > 0 && std::max(extent.width(), extent.height()) < 0.5;
  if (across <= 180 && up <= 90 && (tiny || placed))
    return {false,
            fmt::format("the coordinates seem to be longitudes and latitudes; {}",
                        placed ? reproject : "give an image that lies on that map, or export in pixels")};
  // QGIS names some system even for an image that has none, and then counts y upwards.
  if (std::max(across, up) <= max_side && (code == 0 || (!placed && down < 0 && extent.x0 > -1))) return {};
  return {
      false,
      placed ? fmt::format("the map coordinates miss {}; {}", image->name, reproject)
             : "the coordinates are on a map; give the image that lies on it (--image), or export in pixels"};
}

bool is_set(const Json& flag) {
  return flag == true || flag == "1" || flag == "true" || (flag.is_number() && flag != 0);
}

bool is_ignored(const Json& properties) {
  const Json& group = member(properties, "classification");
  const Json& name = group.is_string() ? group : member(group, "name");
  return is_set(member(properties, "ignore")) ||
         (name.is_string() && is_ignore_class(name.get<std::string>()));
}

/// `pixel` is the size of one in the unit of the properties.
Label sized_by(const Json& properties, const Point& centre, double pixel) {
  const double diameter = number(properties, "diameter", 2 * number(properties, "radius", 0));
  Label label = make_label(centre, std::abs(number(properties, "length", diameter)) / pixel,
                           std::abs(number(properties, "width", diameter)) / pixel,
                           number(properties, "angle", 0), ObjectShape::ellipse);
  if (diameter > 0) label.radius = diameter / 2 / pixel;
  return label;
}

/// QuPath exports the annotations in which it sought objects along with those. Returns how many it drops.
std::size_t drop_parents(std::vector<Feature>& features) {
  const bool detected = std::ranges::any_of(features, &Feature::is_detection);
  std::vector<double> areas;
  std::vector<Point> children;
  for (const Feature& feature : features)
    for (const Outline& outline : feature.outlines) {
      if (detected && !feature.is_detection()) continue;
      areas.push_back(area_of(outline));
      children.push_back(outline.front());
    }
  if (areas.empty()) return 0;
  std::ranges::sort(areas);
  std::ranges::sort(children, {}, &Point::x);
  const double usual = areas[(areas.size() - 1) / 2];
  return std::erase_if(features, [&](const Feature& feature) {
    if (feature.kind.empty() || feature.is_detection() || feature.outlines.size() != 1 ||
        is_ignored(*feature.properties))
      return false;
    const Outline& outline = feature.outlines[0];
    // Among drawn objects a large one may overlap others, so it takes more to be a parent.
    if (area_of(outline) <= (detected ? 4 : 20) * usual) return false;
    if (detected && usual > 0 && area_of(outline) > 20 * usual) return true;
    const auto [left, right] = std::ranges::minmax(outline, {}, &Point::x);
    const auto [top, bottom] = std::ranges::minmax(outline, {}, &Point::y);
    std::size_t inside = 0;
    for (auto child = std::ranges::upper_bound(children, left.x, {}, &Point::x);
         child != children.end() && child->x < right.x && inside < 5; ++child)
      inside += child->y > top.y && child->y < bottom.y ? 1 : 0;
    return inside >= (detected ? 1 : 5);
  });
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
  std::vector<Feature> features = read_features(root, path.string(), Wanted::areas);
  if (image != nullptr)
    if (const Conversion conversion = convert_to_pixels(features, stated_system(root), image);
        !conversion.fault.empty())
      throw InputError(fmt::format("{}: {}", path.string(), conversion.fault));
  std::vector<NamedPolygon> polygons;
  polygons.reserve(features.size());
  for (Feature& feature : features)
    polygons.push_back({{std::move(feature.outlines)},
                        name_in(*feature.properties),
                        image != nullptr ? plane_of(feature.place, image->storage) : 0});
  return polygons;
}

Labels read_label_geojson(const std::filesystem::path& path, const ImageInfo* image) {
  const Json root = read_json(path, max_text_bytes / 4, "export the labels again as GeoJSON");
  std::vector<Feature> features = read_features(root, path.string(), Wanted::objects);
  const Conversion conversion = convert_to_pixels(features, stated_system(root), image);
  const std::size_t parents = drop_parents(features);
  const std::optional<PixelSize> ground = conversion.on_map ? central_scale(*image) : std::nullopt;
  const double map_pixel = ground                                   ? ground->size
                           : conversion.on_map && image->pixel_size ? image->pixel_size->size
                                                                    : 1;
  DrawnLabels drawn;
  std::vector<StackPlace> places;
  bool sized_on_map = false;
  for (const Feature& feature : features) {
    const Json& properties = *feature.properties;
    if (!conversion.fault.empty() && !feature.repeated() && !feature.outlines.empty())
      throw InputError(fmt::format("{}: {}", path.string(), conversion.fault));
    for (const Outline& outline : feature.outlines) {
      Label& label = drawn.add_outline(outline);
      // The outline goes before the repeated values where it can, as it may have been edited.
      if (feature.repeated() && (!conversion.fault.empty() || image == nullptr)) {
        label = sized_by(properties, {number(properties, "x", 0), number(properties, "y", 0)}, 1);
      } else if (outline.size() == 1) {
        label = sized_by(properties, outline[0], feature.repeated() ? 1 : map_pixel);
        sized_on_map = sized_on_map || (conversion.on_map && !feature.repeated() && label.length > 0);
      }
      label.score = number(properties, "score", 1);
      label.ignore = is_ignored(properties);
      label.reject = is_set(member(properties, "reject"));
      places.push_back(feature.place);
    }
  }
  Labels labels = std::move(drawn).finish();
  keep_plane(labels, places, image);
  if (parents > 0)
    labels.notes.push_back(fmt::format("{} annotation(s) around other objects are left out", parents));
  if (sized_on_map)
    labels.notes.push_back(fmt::format("the sizes of its points are taken to be in {}, not in pixels",
                                       ground ? ground->unit : "the map's unit"));
  return labels;
}

}  // namespace germgrain::detail
