#pragma once

#include <filesystem>
#include <span>
#include <string_view>
#include <tuple>

#include "germgrain/labels.hpp"
#include "germgrain/shapes.hpp"

// The readers behind read_labels, and the geometry that they share.
namespace germgrain::detail {

[[nodiscard]] Labels read_label_table(const std::filesystem::path& path, const ImageInfo* image);
[[nodiscard]] Labels read_label_geojson(const std::filesystem::path& path, const ImageInfo* image);
[[nodiscard]] Labels read_label_regions(const std::filesystem::path& path, const ImageInfo* image);
[[nodiscard]] Labels read_label_image(const std::filesystem::path& path, const ImageInfo* image);

/// Where a label lies in a stack, in whichever way its program counts, from 0. Without any it is in all
/// planes.
struct StackPlace {
  std::optional<double> slice = {}, time = {};
  std::optional<double> page = {};  ///< Channels count too.
  std::optional<double> plane = {};

  bool operator<(const StackPlace& other) const {
    return std::tie(slice, time, page, plane) < std::tie(other.slice, other.time, other.page, other.plane);
  }
};

/// The plane that it means, counted from 1; 0 for all of them.
[[nodiscard]] int plane_of(const StackPlace& place, const Storage& stack);

/// Drops the labels of other planes than the image's. There is a place for each label.
void keep_plane(Labels& labels, std::span<const StackPlace> places, const ImageInfo* image);

/// For a label from ImageJ, which shows an image as it is stored.
void turn_upright(Label& label, const ImageInfo* image);

/// A note if the labels crowd into the corner at the origin.
[[nodiscard]] std::optional<std::string> doubt_corner(const Labels& labels, const ImageInfo& image);
/// A note if the image looks no different at the labels than anywhere else.
[[nodiscard]] std::optional<std::string> doubt_contrast(const Labels& labels, const Image& image);

/// Throws InputError for a label that is not finite, or lies off the image if there is one.
void check_labels(const Labels& labels, const ImageInfo* image);

/// Whether a class or a region's name marks a label as one to ignore, as QuPath's "Ignore*" does.
[[nodiscard]] bool is_ignore_class(std::string_view name);

/// The sides come in either order, and `degrees` is the direction of the first.
[[nodiscard]] Label make_label(const Point& centre, double length, double width, double degrees,
                               ObjectShape shape);

/// Sums over a region, taken about a point near it so that they keep their precision.
struct Moments {
  Point origin;
  double area = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;

  void add_pixel(double column, double row);
  void add(const Moments& other);
  /// A closed outline, in either direction.
  void add_polygon(std::span<const Point> vertices);
  /// The ellipse with the same centre and second moments.
  [[nodiscard]] Label ellipse() const;
};

/// Gathers drawn regions. The set holds rectangles if most of them are.
class DrawnLabels {
 public:
  Label& add_point(const Point& point);
  Label& add(const Label& label, ObjectShape shape);
  /// Two vertices are a diameter, four a rectangle with the means of opposite sides, and others an ellipse.
  Label& add_outline(std::span<const Point> vertices);
  /// What is inscribed in four corners.
  Label& add_box(std::span<const Point> corners, ObjectShape shape);

  [[nodiscard]] std::span<Label> objects() { return labels_.objects; }
  [[nodiscard]] Labels finish() &&;

 private:
  Labels labels_;
  std::size_t ellipses_ = 0, rectangles_ = 0;
};

}  // namespace germgrain::detail
