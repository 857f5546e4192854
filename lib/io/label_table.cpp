#include <fmt/core.h>

#include <cmath>
#include <numbers>
#include <utility>

#include "germgrain/error.hpp"
#include "image/scale.hpp"
#include "io/label_formats.hpp"
#include "io/outline.hpp"
#include "io/point_table.hpp"
#include "io/polygons.hpp"
#include "io/table.hpp"
#include "io/text.hpp"

namespace germgrain::detail {
namespace {

using Column = std::optional<std::size_t>;

const Table::Names x_names{"x",    "centroid x", "centroid_x", "center_x",   "centre_x", "position_x",
                           "x_px", "xm",         "axis-1",     "centroid-1", "column",   "col"};
const Table::Names y_names{"y",    "centroid y", "centroid_y", "center_y",   "centre_y", "position_y",
                           "y_px", "ym",         "axis-0",     "centroid-0", "row"};

/// The outline of what is inscribed in four corners.
std::vector<Point> ellipse_in(std::span<const Point> corners) {
  constexpr int vertices = 256;
  const Point &a = corners[0], &b = corners[1], &d = corners[3];
  std::vector<Point> ring;
  for (int i = 0; i < vertices; ++i) {
    const double angle = 2 * std::numbers::pi * i / vertices, u = (1 + std::cos(angle)) / 2,
                 v = (1 + std::sin(angle)) / 2;
    ring.push_back({a.x + u * (b.x - a.x) + v * (d.x - a.x), a.y + u * (b.y - a.y) + v * (d.y - a.y)});
  }
  return ring;
}

class LabelTable {
 public:
  /// With `as_written`, positions keep their origin, and all lengths are in the unit of x.
  LabelTable(const std::filesystem::path& path, const ImageInfo* image, bool as_written = false)
      : table_(path, {x_names, y_names}), name_(path.string()), image_(image), as_written_(as_written) {
    if (table_.heading(x_) != "axis-1") return;
    // napari puts the axes of a stack first.
    for (int axis = 2; const Column next = table_.column({fmt::format("axis-{}", axis)}); ++axis)
      y_ = std::exchange(x_, *next);
  }

  [[nodiscard]] Labels read() const {
    if (const Column vertex = table_.column({"vertex-index"})) return read_napari_shapes(*vertex);
    Labels labels;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      Label label = read_outline(row);
      label.score = table_.optional_number(row, score_).value_or(1);
      label.ignore = is_ignored(row);
      label.line = table_.line(row);
      labels.objects.push_back(label);
    }
    if (major_ && minor_) labels.shape = ObjectShape::ellipse;
    if (length_ && width_ && area_ && !labels.objects.empty() &&
        std::ranges::all_of(labels.objects, is_rectangle))
      labels.shape = ObjectShape::rectangle;
    return labels;
  }

  [[nodiscard]] std::vector<NamedPolygon> read_polygons() const {
    const Column id = table_.column({"index", "polygon", "region", "id", "name", "label"});
    const Column name = table_.column({"name", "label", "region"}), type = table_.column({"shape-type"});
    std::vector<NamedPolygon> polygons;
    std::vector<Point> ring;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      ring.push_back(position(row));
      if (row + 1 < table_.rows() && (!id || table_.text(row + 1, *id) == table_.text(row, *id))) continue;
      const std::string kind = type ? lower_case(table_.text(row, *type)) : "";
      if (kind == "ellipse" && ring.size() == 4) ring = ellipse_in(ring);
      if (kind != "line" && kind != "path")
        polygons.push_back({{{ring}}, std::string(name ? table_.text(row, *name) : "")});
      ring.clear();
    }
    // A column that numbers the vertices parts nothing.
    if (polygons.size() == table_.rows() && !radius_ && !type) {
      for (const NamedPolygon& vertex : polygons) ring.push_back(vertex.rings[0][0]);
      return {{{{ring}}, ""}};
    }
    return polygons;
  }

  [[nodiscard]] PointTable read_points(std::optional<int> only) const {
    const Column part = table_.column({"draw", "plane", "slice", "frame"});
    if (only && !part)
      throw OptionError(fmt::format("{}: no column numbers draws or planes; leave out --only", name_));
    PointTable points;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      if (only && table_.number(row, *part) != *only) continue;
      if (!only && part && table_.text(row, *part) != table_.text(0, *part))
        table_.fail(
            row, fmt::format("another {} starts here, and a pattern is one of them; choose it with --only N",
                             table_.heading(*part)));
      const Label label = read_outline(row);
      points.rows.push_back({{label.x, label.y, label.radius}, table_.line(row)});
    }
    points.in_pixels = radius_ && table_.column({"border"}) && table_.column({"score"});
    if (const std::optional<LengthUnit> unit = find_length_unit(table_.unit(x_)); unit && as_written_)
      points.scale = PixelSize{1, std::string(unit->name)};
    if (points.in_pixels) points.scale = own_scale();
    return points;
  }

 private:
  /// Our own tables repeat the radius in a column such as radius_um.
  [[nodiscard]] std::optional<PixelSize> own_scale() const {
    constexpr std::string_view start = "radius_";
    for (std::size_t column = 0; column < table_.columns(); ++column) {
      const std::string& heading = table_.heading(column);
      if (!heading.starts_with(start) || !find_length_unit(heading.substr(start.size()))) continue;
      double physical = 0, pixels = 0;
      for (std::size_t row = 0; row < table_.rows(); ++row) {
        physical += table_.optional_number(row, column).value_or(0);
        pixels += size(row, radius_);
      }
      if (physical > 0 && pixels > 0) return PixelSize{physical / pixels, heading.substr(start.size())};
    }
    return {};
  }

  [[nodiscard]] double pixels_per_unit(std::size_t column) const {
    std::string_view unit = table_.unit(column);
    if (unit.ends_with("^2") || unit.ends_with("²")) unit.remove_suffix(2);
    const std::optional<LengthUnit> given = unit.empty() ? std::nullopt : find_length_unit(unit);
    if (!given) return 1;
    if (const auto own = as_written_ ? find_length_unit(table_.unit(x_)) : std::nullopt)
      return given->metres / own->metres;
    if (image_ != nullptr && image_->pixel_size)
      if (const std::optional<LengthUnit> own = find_length_unit(image_->pixel_size->unit))
        return given->metres / (own->metres * image_->pixel_size->size);
    throw InputError(fmt::format(
        "{}: {} is in {}, and {}", name_, excerpt(table_.heading(column)), unit,
        image_ != nullptr ? "the image has no pixel size; give --pixel-size, or export in pixels"
                          : "the size of a pixel is not known; give --image, or export in pixels"));
  }

  /// In pixels, or 0 if it is not given.
  [[nodiscard]] double size(std::size_t row, Column column) const {
    const double value = table_.optional_number(row, column).value_or(0);
    if (value < 0)
      table_.fail(row, fmt::format("{} is negative; correct it", excerpt(table_.heading(*column))));
    return value == 0 ? 0 : value * std::pow(pixels_per_unit(*column), column == area_ ? 2 : 1);
  }

  /// QuPath, and Fiji's measurements of areas, put the first pixel's corner at (0, 0).
  [[nodiscard]] Point position(std::size_t row) const {
    const bool fiji_area = table_.heading(0).empty() && !radius_ && (major_ || size(row, area_) > 0);
    const std::string& heading = table_.heading(x_);
    const bool from_corner = heading == "centroid x" || heading == "xm" || (heading == "x" && fiji_area);
    const double shift = from_corner && !as_written_ ? 0.5 : 0;
    return {table_.number(row, x_) * pixels_per_unit(x_) - shift,
            table_.number(row, y_) * pixels_per_unit(y_) - shift};
  }

  [[nodiscard]] double degrees(std::size_t row) const {
    constexpr double per_radian = 180 / std::numbers::pi;
    if (!angle_ && table_.heading(x_) == "centroid-1")  // scikit-image turns from the axis of the rows
      return table_.optional_number(row, table_.column({"orientation"})).value_or(0) * per_radian + 90;
    return table_.optional_number(row, angle_).value_or(0) *
           (angle_ && table_.unit(*angle_) == "rad" ? per_radian : 1);
  }

  [[nodiscard]] Label read_outline(std::size_t row) const {
    const Point centre = position(row);
    double radius = size(row, radius_);
    if (radius == 0) radius = size(row, diameter_) / 2;
    if (radius == 0) radius = std::sqrt(size(row, area_) / std::numbers::pi);
    Label label = make_label(centre, 2 * radius, 2 * radius, 0, ObjectShape::disc);
    for (const auto& [first, second] : {std::pair(major_, minor_), {length_, width_}, {width_, height_}}) {
      if (!first || !second || size(row, first) == 0 || size(row, second) == 0) continue;
      label = make_label(centre, size(row, first), size(row, second), degrees(row), ObjectShape::ellipse);
      break;
    }
    if (radius > 0) label.radius = radius;
    label.area = std::numbers::pi * label.radius * label.radius;
    return label;
  }

  [[nodiscard]] bool is_ignored(std::size_t row) const {
    if (class_ && is_ignore_class(table_.text(row, *class_))) return true;
    if (!ignore_) return false;
    const std::string word = lower_case(table_.text(row, *ignore_));
    for (const char* no : {"", "false", "no", "n", "falsch", "faux", "falso"})
      if (word == no) return false;
    for (const char* yes : {"true", "yes", "y", "x", "wahr", "vrai", "vero", "verdadero"})
      if (word == yes) return true;
    return table_.number(row, *ignore_) != 0;
  }

  /// A row per vertex. An ellipse is given by the corners of its box.
  [[nodiscard]] Labels read_napari_shapes(std::size_t vertex) const {
    const Column type = table_.column({"shape-type"});
    DrawnLabels drawn;
    std::vector<Point> vertices;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      vertices.push_back(position(row));
      if (row + 1 < table_.rows() && table_.number(row + 1, vertex) != 0) continue;
      const bool ellipse = type && lower_case(table_.text(row, *type)) == "ellipse" && vertices.size() == 4;
      Label& label = ellipse ? drawn.add_box(vertices, ObjectShape::ellipse) : drawn.add_outline(vertices);
      label.line = table_.line(row + 1 - vertices.size());
      vertices.clear();
    }
    return std::move(drawn).finish();
  }

  Table table_;
  std::string name_;
  const ImageInfo* image_;
  bool as_written_;
  std::size_t x_ = *table_.column(x_names), y_ = *table_.column(y_names);
  Column radius_ = table_.column({"radius"});
  Column diameter_ = table_.column({"diameter", "equivalent_diameter", "equivalent_diameter_area"});
  Column area_ = table_.column({"area", "nucleus: area"});
  Column major_ = table_.column({"major", "axis_major_length", "major_axis_length"});
  Column minor_ = table_.column({"minor", "axis_minor_length", "minor_axis_length"});
  Column length_ = table_.column({"length"}), width_ = table_.column({"width"}),
         height_ = table_.column({"height"});
  Column angle_ = table_.column({"angle"}), score_ = table_.column({"score", "confidence", "probability"});
  Column ignore_ = table_.column({"ignore"}), class_ = table_.column({"class", "classification"});
};

}  // namespace

bool is_ignore_class(std::string_view name) {
  return lower_case(name) == "ignore" || lower_case(name) == "ignore*";
}

Labels read_label_table(const std::filesystem::path& path, const ImageInfo* image) {
  return LabelTable(path, image).read();
}

std::vector<NamedPolygon> read_table_polygons(const std::filesystem::path& path, const ImageInfo* image) {
  return LabelTable(path, image, image == nullptr).read_polygons();
}

PointTable read_point_table(const std::filesystem::path& path, const ImageInfo* image,
                            std::optional<int> only) {
  return LabelTable(path, image, image == nullptr).read_points(only);
}

}  // namespace germgrain::detail
