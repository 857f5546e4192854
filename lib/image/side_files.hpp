#pragma once

#include <filesystem>

#include "germgrain/image.hpp"

namespace germgrain::detail {

/// Takes the place from GDAL's .aux.xml or a world file beside the image, and the coordinate system from the
/// first or a .prj. A file that makes no sense is mentioned in the notes.
void read_side_files(const std::filesystem::path& image, ImageInfo& info);

}  // namespace germgrain::detail
