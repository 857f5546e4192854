#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "germgrain/detect.hpp"
#include "germgrain/image.hpp"

namespace germgrain {

/// A labelled object. A point has no size: its radius, length and width are 0.
struct Label : Object {
  bool ignore = false;  ///< Neither finding it nor missing it is a fault.
  int line = 0;         ///< In its table, for messages; 0 in other formats.
};

struct Labels {
  std::string name = "the labels";  ///< For messages: a file's path.
  std::vector<Label> objects;
  std::optional<ObjectShape> shape;  ///< Unset if the file does not say.
};

/// Reads a table (our own, or from a spreadsheet, Fiji, QuPath or napari), GeoJSON, ImageJ regions (.zip,
/// .roi) or a label image (.tif, .png). `image` converts physical units and map coordinates to pixels, and
/// labels must lie on it. A score that the file lacks is 1. Throws InputError.
[[nodiscard]] Labels read_labels(const std::filesystem::path& path, const ImageInfo* image = nullptr);

/// The first that exists of NAME.csv, NAME.geojson, NAME.zip and NAME.labels.tif. Throws InputError.
[[nodiscard]] std::filesystem::path labels_beside(const std::filesystem::path& image);

}  // namespace germgrain
