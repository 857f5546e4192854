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
  bool reject = false;  ///< It marks something that is no object. Scoring and a full fit pass it over.
};

struct Labels {
  std::string name = "the labels";  ///< For messages: a file's path.
  std::vector<Label> objects;
  std::optional<ObjectShape> shape;     ///< Unset if the file does not say.
  std::vector<std::string> notes = {};  ///< What was left out, assumed or doubted, each with the file's name.
};

/// Reads a table (our own, or from a spreadsheet, Fiji, TrackMate, QuPath, CellProfiler or napari), GeoJSON,
/// ImageJ regions (.zip, .roi) or a label image (.tif, .png). `image` converts physical units and map
/// coordinates to pixels and picks the labels of its plane, which must lie on it. A score that the file lacks
/// is 1. Throws InputError.
[[nodiscard]] Labels read_labels(const std::filesystem::path& path, const ImageInfo* image = nullptr);

/// The same, with a note if the labels seem to miss the image's objects.
[[nodiscard]] Labels read_labels(const std::filesystem::path& path, const Image& image);

/// The first that exists of NAME.csv, NAME.geojson, NAME.zip and NAME.labels.tif. Throws InputError.
[[nodiscard]] std::filesystem::path labels_beside(const std::filesystem::path& image);

}  // namespace germgrain
