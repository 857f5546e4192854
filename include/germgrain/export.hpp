#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "germgrain/detect.hpp"

namespace germgrain {

/// Streams any number of objects to a file, in bounded memory. Ids count from 1 in the order of arrival. The
/// file appears at `commit` or not at all, and failures throw OutputError.
///
/// Values are first rounded as in the table, so objects that are read back from a table give the same bytes.
/// Every format but the table uses an object's outline if it has one.
class ObjectWriter {
 public:
  virtual ~ObjectWriter() = default;
  virtual void write(std::span<const Object> objects) = 0;
  virtual void commit() = 0;
};

/// The extension picks the format: .csv (also for none, for .txt and for standard output, "-"), .geojson or
/// .json, .zip for ImageJ regions, and .tif for labels. Throws OptionError for another.
[[nodiscard]] std::unique_ptr<ObjectWriter> open_object_writer(const std::filesystem::path& path,
                                                               const ImageInfo& image);

/// The same, for objects with a value for each of `columns`, which tables and GeoJSON then hold.
[[nodiscard]] std::unique_ptr<ObjectWriter> open_object_writer(const std::filesystem::path& path,
                                                               const ImageInfo& image,
                                                               const std::vector<TableColumn>& columns);

/// A tiled TIFF with the image's size and place, whose pixels hold the objects' ids. `commit` draws it, with
/// the progress callback of `run`.
[[nodiscard]] std::unique_ptr<ObjectWriter> open_label_writer(const std::filesystem::path& path,
                                                              const ImageInfo& image,
                                                              const RunOptions& run = {});

/// A PNG or JPEG of the image with the outlines, reduced if it is huge. `commit` reads the image, with the
/// threads and the progress callback of `run`.
[[nodiscard]] std::unique_ptr<ObjectWriter> open_overlay_writer(const std::filesystem::path& path,
                                                                const Image& image,
                                                                const Channel& channel = {},
                                                                const RunOptions& run = {});

/// For the objects of a stack: a page of labels for each plane.
[[nodiscard]] std::unique_ptr<ObjectWriter> open_label_writer(const std::filesystem::path& path,
                                                              const ImageInfo& image, int planes,
                                                              const RunOptions& run);

/// For the objects of a stack: a TIFF with a page for each plane, or an animated PNG.
[[nodiscard]] std::unique_ptr<ObjectWriter> open_overlay_writer(const std::filesystem::path& path,
                                                                const ImageStack& stack,
                                                                const Channel& channel = {},
                                                                const RunOptions& run = {});

/// Text as a CSV cell: quoted where needed, and with an apostrophe before what a spreadsheet would run.
[[nodiscard]] std::string csv_text(std::string_view text);

}  // namespace germgrain
