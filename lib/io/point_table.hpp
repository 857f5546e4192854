#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "germgrain/image.hpp"
#include "germgrain/shapes.hpp"

namespace germgrain::detail {

struct PointTable {
  struct Row : Disc {
    int line = 0;
  };
  std::vector<Row> rows;
  bool in_pixels = false;          ///< `detect` wrote it, so the image's corner is at (-0.5, -0.5).
  std::optional<PixelSize> scale;  ///< Of one unit of x, if the table tells.
};

/// Takes the columns that the label reader knows. With an `image` the result is in its pixels, and without
/// one in the unit of x. Of a table with several draws or planes, `only` must name one. Throws InputError.
[[nodiscard]] PointTable read_point_table(const std::filesystem::path& path, const ImageInfo* image,
                                          std::optional<int> only);

}  // namespace germgrain::detail
