#include <fmt/core.h>

#include <cmath>
#include <functional>
#include <numbers>
#include <utility>

#include "germgrain/error.hpp"
#include "image/scale.hpp"
#include "io/label_formats.hpp"
#include "io/point_table.hpp"
#include "io/polygons.hpp"
#include "io/table.hpp"
#include "io/text.hpp"
#include "measure/footprint.hpp"

namespace germgrain::detail {
namespace {

using Column = std::optional<std::size_t>;

const Table::Names x_names{"x",        "centroid x", "centroid_x",        "center_x",
                           "centre_x", "position_x", "location_center_x", "areashape_center_x",
                           "xm",       "axis-1",     "centroid-1",        "column",
                           "col"};
const Table::Names y_names{"y",        "centroid y", "centroid_y",        "center_y",
                           "centre_y", "position_y", "location_center_y", "areashape_center_y",
                           "ym",       "axis-0",     "centroid-0",        "row"};

bool is_whole(double value) { return std::abs(value - std::round(value)) < 1e-3; }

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
    scales_.resize(table_.columns());
    find_stack_axes();
    choose_rows();
    if (!as_written_ && table_.unit(x_).empty() && (from_fiji_ || from_trackmate_)) find_imagej_scale();
  }

  [[nodiscard]] Labels read() {
    std::vector<StackPlace> places;
    const Column vertex = table_.column({"vertex-index"});
    Labels labels = vertex ? read_napari_shapes(*vertex, places) : read_rows(places);
    keep_plane(labels, places, image_);
    if (table_.summary_rows() > 0)
      notes_.push_back(fmt::format("{} row(s) of totals or statistics are left out", table_.summary_rows()));
    if (std::ranges::count(labels.objects, 0, &Label::radius) == std::ssize(labels.objects)) doubt_sizes();
    // Corrections are in pixels, and may well keep to one corner.
    if (image_ != nullptr && table_.unit(x_).empty() && !reject_ && !table_.column({"border"}))
      if (const std::optional<std::string> doubt = doubt_corner(labels, *image_)) notes_.push_back(*doubt);
    labels.notes.insert(labels.notes.end(), notes_.begin(), notes_.end());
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
    for (const std::size_t row : rows_) {
      if (is_marked(row, reject_) || (only && table_.number(row, *part) != *only)) continue;
      if (!only && part && table_.text(row, *part) != table_.text(rows_[0], *part))
        table_.fail(
            row, fmt::format("another {} starts here, and a pattern is one of them; choose it with --only N",
                             table_.heading(*part)));
      const Label label = read_upright(row);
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
    for (std::size_t column = 0; column < table_.columns(); ++column) {
      const std::string& unit = table_.unit(column);
      if (table_.heading(column) != "radius" || unit.empty() || !find_length_unit(unit)) continue;
      double physical = 0, pixels = 0;
      for (std::size_t row = 0; row < table_.rows(); ++row) {
        physical += table_.optional_number(row, column).value_or(0);
        pixels += size(row, radius_);
      }
      if (physical > 0 && pixels > 0) return PixelSize{physical / pixels, unit};
    }
    return {};
  }

  /// pandas and R number their rows in an unnamed column too, but seldom have Fiji's capitals.
  [[nodiscard]] bool is_fijis() const {
    const Column unnamed = table_.column({""});
    const bool numbered = unnamed && table_.rows() > 0 && !table_.text(0, *unnamed).empty();
    return (table_.heading(x_) == "x" || table_.heading(x_) == "xm") && !radius_ &&
           ((numbered && table_.spelling(x_).starts_with('X')) ||
            table_.column({"xm", "bx", "perim.", "circ.", "intden", "rawintden", "feretx", "%area"}));
  }

  /// napari and scikit-image put the axes of a stack first.
  void find_stack_axes() {
    const std::string& heading = table_.heading(x_);
    if (heading != "axis-1" && heading != "centroid-1") {
      slice_ = table_.column({"z index", "slice"});
      time_ = table_.column({"time index", "frame"});
      return;
    }
    const std::string stem = heading.substr(0, heading.size() - 1);
    for (int axis = 2; const Column next = table_.column({stem + std::to_string(axis)}); ++axis)
      time_ = std::exchange(slice_, std::exchange(y_, std::exchange(x_, *next)));
  }

  [[nodiscard]] StackPlace place(std::size_t row) const {
    const auto index = [&](Column column, bool from_one) -> std::optional<double> {
      std::string_view text = column ? table_.text(row, *column) : "";
      const std::optional<double> value = take_number(text);
      return value ? std::optional(std::round(*value) - (from_one ? 1 : 0)) : std::nullopt;
    };
    return {index(slice_, slice_ && table_.heading(*slice_) == "slice"),
            index(time_, from_fiji_),
            {},
            index(plane_, true)};
  }

  /// One table may hold the objects of a whole project, and QuPath's the annotations around them.
  void choose_rows() {
    for (std::size_t row = 0; row < table_.rows(); ++row) rows_.push_back(row);
    if (const Column type = table_.column({"object type"})) {
      const auto detected = [&](std::size_t row) {
        const std::string kind = lower_case(table_.text(row, *type));
        return kind == "cell" || kind == "detection";
      };
      if (std::ranges::any_of(rows_, detected))
        if (const std::size_t count = std::erase_if(rows_, std::not_fn(detected)); count > 0)
          notes_.push_back(fmt::format("{} annotation(s) among the detections are left out", count));
    }
    const Column source = table_.column({"image", "imagenumber", "filename", "image_name"});
    if (!source || rows_.empty()) return;
    const auto other = std::ranges::find_if(
        rows_, [&](std::size_t row) { return table_.text(row, *source) != table_.text(rows_[0], *source); });
    if (other == rows_.end()) return;
    const std::size_t second = *other;
    const std::filesystem::path own = image_ != nullptr ? image_->name : "";
    std::erase_if(rows_, [&](std::size_t row) {
      const std::filesystem::path named = table_.text(row, *source);
      return own.empty() || (named.filename() != own.filename() && named != own.stem());
    });
    if (rows_.empty())
      table_.fail(second, fmt::format("{} changes, so the table holds several images; keep the rows of one",
                                      excerpt(table_.spelling(*source))));
  }

  /// ImageJ and TrackMate measure in the image's unit and do not say so. An area in pixels is a whole number.
  void find_imagej_scale() {
    std::vector<double> areas;
    double farthest = 0;
    for (const std::size_t row : rows_) {
      farthest = std::max({farthest, table_.number(row, x_), table_.number(row, y_)});
      if (const double area = table_.optional_number(row, area_).value_or(0); from_fiji_ && area > 0)
        areas.push_back(area);
    }
    const bool whole = std::ranges::all_of(areas, is_whole);
    const auto suits = [&](double pixel) {
      const double share = farthest / pixel / std::max(image_->width, image_->height);
      const auto of_whole_pixels = [&](double area) { return is_whole(area / (pixel * pixel)); };
      constexpr double least_share = 0.002;  // a unit that is a thousand times too small gives less
      return share < 1.001 && share > least_share &&
             (areas.empty() || !whole || (pixel >= 1 && std::ranges::all_of(areas, of_whole_pixels)));
    };
    std::vector<double> sizes;
    if (image_ != nullptr && image_->storage.resolution > 0 && image_->storage.resolution != 1 &&
        (image_->pixel_size || !whole))
      sizes.push_back(1 / image_->storage.resolution);
    if (image_ != nullptr && image_->pixel_size && (!image_->georeference || !whole))
      sizes.push_back(image_->pixel_size->size);
    if (const auto chosen = std::ranges::find_if(sizes, suits); chosen != sizes.end()) {
      imagej_pixel_ = *chosen;
      if (imagej_pixel_ != 1)
        notes_.push_back(fmt::format(
            "it is read in ImageJ's calibrated unit, at {:.6g} to a pixel; a heading '{} (px)' means pixels",
            imagej_pixel_, table_.spelling(x_)));
    } else if (!whole) {
      throw InputError(
          fmt::format("{}: its areas are not whole pixels, so Fiji measured in a calibrated unit; {}, or "
                      "head the column '{} (px)'",
                      name_, image_ == nullptr ? "give --image" : "give the --pixel-size that Fiji had",
                      table_.spelling(x_)));
    } else if (areas.empty() && !rows_.empty() && (image_ == nullptr || !sizes.empty())) {
      notes_.emplace_back("it is read in pixels, though ImageJ measures a calibrated image in its unit");
    }
  }

  void doubt_sizes() {
    for (std::size_t column = 0; column < table_.columns() && !rows_.empty(); ++column) {
      const std::string& heading = table_.heading(column);
      bool named = heading == "r" || heading == "d";
      for (const char* word :
           {"radi", "diam", "area", "size", "sigma", "feret", "major", "length", "width", "durchmesser"})
        named = named || heading.find(word) != std::string::npos;
      std::string_view first = table_.text(rows_[0], column);
      if (!named || column == x_ || column == y_ || take_number(first).value_or(0) <= 0) continue;
      notes_.push_back(fmt::format(
          "the column {} is not understood, so the labels are points; name it radius, diameter or area, or "
          "give both length and width",
          excerpt(table_.spelling(column))));
      return;
    }
  }

  [[nodiscard]] Labels read_rows(std::vector<StackPlace>& places) {
    Labels labels;
    for (const std::size_t row : rows_) {
      Label label = read_upright(row);
      label.score = table_.optional_number(row, score_).value_or(1);
      label.ignore = is_marked(row, ignore_) || (class_ && is_ignore_class(table_.text(row, *class_)));
      label.reject = is_marked(row, reject_);
      label.line = table_.line(row);
      labels.objects.push_back(label);
      places.push_back(place(row));
    }
    if (major_ && minor_) labels.shape = ObjectShape::ellipse;
    // Points and discs may have been added to a result.
    const auto is_ellipse = [](const Label& label) {
      return label.length > label.width && !is_rectangle(label);
    };
    if (length_ && width_ && area_ && std::ranges::any_of(labels.objects, is_rectangle) &&
        std::ranges::none_of(labels.objects, is_ellipse))
      labels.shape = ObjectShape::rectangle;
    return labels;
  }

  /// A column without a unit has that of the positions, as in QuPath's tables.
  [[nodiscard]] double find_scale(std::size_t column) const {
    const std::size_t source = table_.unit(column).empty() ? x_ : column;
    std::string_view unit = table_.unit(source);
    if (unit.ends_with("^2")) unit.remove_suffix(2);
    if (unit.empty()) return 1 / imagej_pixel_;
    if (unit == "px") return 1;
    const std::optional<LengthUnit> given = find_length_unit(unit);
    if (!given) {
      notes_.push_back(fmt::format("{} is no known unit, so that column is read in pixels", excerpt(unit)));
      return 1;
    }
    if (const auto own = as_written_ ? find_length_unit(table_.unit(x_)) : std::nullopt)
      return given->metres / own->metres;
    if (image_ != nullptr)
      if (const std::optional<PixelSize> pixel =
              physical_pixel(*image_, image_->width / 2.0, image_->height / 2.0))
        return given->metres / (find_length_unit(pixel->unit)->metres * pixel->size);
    throw InputError(fmt::format(
        "{}: {} is in {}, and {}", name_, excerpt(table_.heading(source)), unit,
        image_ != nullptr ? "the image has no pixel size; give --pixel-size, or export in pixels"
                          : "the size of a pixel is not known; give --image, or export in pixels"));
  }

  [[nodiscard]] double pixels_per_unit(std::size_t column) const {
    if (scales_[column]) return *scales_[column];
    const double across = find_scale(column);
    // An oblong pixel counts as the square of the same area.
    const double aspect =
        across != 1 && image_ != nullptr && image_->pixel_size ? image_->pixel_size->aspect : 1;
    return *(scales_[column] = across / (column == x_ ? 1 : column == y_ ? aspect : std::sqrt(aspect)));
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
    const std::string& heading = table_.heading(x_);
    const bool fiji_area = from_fiji_ && (major_ || size(row, area_) > 0);
    const double shift = !as_written_ && (heading == "centroid x" || heading == "xm" || fiji_area) ? 0.5 : 0;
    return {table_.number(row, x_) * pixels_per_unit(x_) - shift,
            table_.number(row, y_) * pixels_per_unit(y_) - shift};
  }

  /// scikit-image turns from the axis of the rows, and so does CellProfiler, in degrees.
  [[nodiscard]] double degrees(std::size_t row) const {
    constexpr double per_radian = 180 / std::numbers::pi;
    if (!angle_ && orientation_)
      return table_.optional_number(row, orientation_).value_or(0) *
                 (table_.heading(*orientation_) == "orientation" ? per_radian : 1) +
             90;
    return table_.optional_number(row, angle_).value_or(0) *
           (angle_ && table_.unit(*angle_) == "rad" ? per_radian : 1);
  }

  [[nodiscard]] Label read_outline(std::size_t row) const {
    const Point centre = position(row);
    // A line that was drawn across an object in Fiji has a length, and the area of its own pixels.
    if (const double line = from_fiji_ ? size(row, length_) : 0; line > 0)
      return make_label(centre, line, line, 0, ObjectShape::disc);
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

  [[nodiscard]] Label read_upright(std::size_t row) const {
    Label label = read_outline(row);
    if (from_fiji_ || from_trackmate_) turn_upright(label, image_);
    return label;
  }

  [[nodiscard]] bool is_marked(std::size_t row, Column column) const {
    if (!column) return false;
    const std::string word = lower_case(table_.text(row, *column));
    for (const char* no : {"", "false", "no", "n", "falsch", "faux", "falso"})
      if (word == no) return false;
    for (const char* yes : {"true", "yes", "y", "x", "wahr", "vrai", "vero", "verdadero"})
      if (word == yes) return true;
    return table_.number(row, *column) != 0;
  }

  /// A row per vertex. An ellipse is given by the corners of its box.
  [[nodiscard]] Labels read_napari_shapes(std::size_t vertex, std::vector<StackPlace>& places) const {
    const Column type = table_.column({"shape-type"});
    DrawnLabels drawn;
    std::vector<Point> vertices;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      vertices.push_back(position(row));
      if (row + 1 < table_.rows() && table_.number(row + 1, vertex) != 0) continue;
      const bool ellipse = type && lower_case(table_.text(row, *type)) == "ellipse" && vertices.size() == 4;
      Label& label = ellipse ? drawn.add_box(vertices, ObjectShape::ellipse) : drawn.add_outline(vertices);
      label.line = table_.line(row + 1 - vertices.size());
      places.push_back(place(row));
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
  Column diameter_ = table_.column(
      {"diameter", "equivalent_diameter", "equivalent_diameter_area", "areashape_equivalentdiameter"});
  Column area_ = table_.column({"nucleus: area", "area", "areashape_area", "cell: area"});
  Column major_ =
      table_.column({"major", "axis_major_length", "major_axis_length", "areashape_majoraxislength"});
  Column minor_ =
      table_.column({"minor", "axis_minor_length", "minor_axis_length", "areashape_minoraxislength"});
  Column length_ = table_.column({"length"}), width_ = table_.column({"width"}),
         height_ = table_.column({"height"});
  Column angle_ = table_.column({"angle"}), score_ = table_.column({"score", "confidence", "probability"});
  Column ignore_ = table_.column({"ignore"}), class_ = table_.column({"class", "classification"});
  Column reject_ = table_.column({"reject"}), plane_ = table_.column({"plane"}), slice_, time_;
  Column orientation_ =
      table_.column({table_.heading(x_) == "centroid-1" ? "orientation" : "areashape_orientation"});
  bool from_fiji_ = is_fijis(), from_trackmate_ = table_.heading(x_) == "position_x" &&
                                                  table_.column({"quality", "track_id", "label"});
  double imagej_pixel_ = 1;        ///< The size of a pixel in the unit of a table that names none.
  std::vector<std::size_t> rows_;  ///< Those that are objects of this image.
  mutable std::vector<std::optional<double>> scales_;  ///< Pixels per unit, found at first use.
  mutable std::vector<std::string> notes_;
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
