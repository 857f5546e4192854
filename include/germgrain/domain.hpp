#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "germgrain/image.hpp"
#include "germgrain/shapes.hpp"

namespace germgrain {
namespace detail {
struct DomainShape;
}

/// The window of a point pattern: a rectangle, polygons or a set of pixels. Cheap to copy.
class Domain {
 public:
  /// With its edges. Throws OptionError if it is empty or not finite.
  explicit Domain(const Box& rectangle);
  explicit Domain(std::shared_ptr<const detail::DomainShape> shape) : shape_(std::move(shape)) {}

  /// The least rectangle that holds it.
  [[nodiscard]] const Box& bounds() const;
  [[nodiscard]] double area() const;
  /// False for polygons and masks, whatever their form.
  [[nodiscard]] bool is_rectangle() const;
  [[nodiscard]] bool contains(const Point& point) const;
  /// The image whose pixels are its coordinates, or null.
  [[nodiscard]] const ImageInfo* image() const;

  [[nodiscard]] const detail::DomainShape& shape() const { return *shape_; }

 private:
  std::shared_ptr<const detail::DomainShape> shape_;
};

/// What an odd number of the rings enclose, so a ring within another is a hole. Throws OptionError.
[[nodiscard]] Domain polygon_domain(const std::vector<std::vector<Point>>& rings);

/// The valid pixels, or those of them that lie in `part`. Throws InputError if there are none.
[[nodiscard]] Domain image_domain(const Image& image, const Domain* part = nullptr);

/// Reads a mask (.tif, .png, .jpg), whose pixels count unless they are zero, or the union of polygons:
/// GeoJSON, ImageJ regions (.roi, .zip) or a table of vertices. With an `image` the result is in its pixels;
/// without one, GeoJSON and tables keep their coordinates. Throws InputError.
[[nodiscard]] Domain read_domain(const std::filesystem::path& path, const ImageInfo* image = nullptr);

/// A window as the command line gives it.
struct DomainFiles {
  std::optional<Box> window;    ///< A rectangle, or else
  std::filesystem::path mask;   ///< what `read_domain` reads.
  std::filesystem::path image;  ///< Gives the scale, and leaves only its valid pixels.
};

/// Throws OptionError if none of the three is given, or both a window and a mask.
[[nodiscard]] Domain open_domain(const DomainFiles& files);

}  // namespace germgrain
