#pragma once

#include <memory>

#include "io/polygons.hpp"

namespace germgrain::detail {

/// Whether a file is an image, by its name, and not polygons or a table.
[[nodiscard]] bool is_image_file(const std::filesystem::path& path);

/// The polygons of a file, on the planes of an image. Throws InputError, also if they miss the image.
class PolygonMask {
 public:
  PolygonMask(const std::filesystem::path& path, const ImageInfo& image);

  /// 1 inside any polygon of that image's plane, and 0 elsewhere.
  [[nodiscard]] std::unique_ptr<Image> for_plane(const ImageInfo& image) const;

 private:
  std::vector<NamedPolygon> polygons_;
  bool by_plane_;
};

[[nodiscard]] Box bounds_of(const Polygon& polygon);
/// The area of the part that lies in the image.
[[nodiscard]] double area_inside(Polygon polygon, const ImageInfo& image);
/// What is drawn on one plane alone is meant for the whole stack: programs note the plane that was shown.
[[nodiscard]] bool differ_by_plane(const std::vector<NamedPolygon>& polygons);

}  // namespace germgrain::detail
