#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "germgrain/export.hpp"
#include "germgrain/output_file.hpp"
#include "germgrain/report.hpp"
#include "image_command.hpp"

namespace germgrain::tool {

/// A file that `detect` and `merge` can write beside the table.
struct DetectOutput {
  std::string name, extension, help;
  bool needs_pixels = false;
  BatchIndex batch_index;
};

/// A new kind of output is added to this list, and opened in DetectOutputs.
[[nodiscard]] std::vector<DetectOutput> detect_outputs();

/// All the files about one image's objects. They are opened at once, so that a bad path fails before the
/// work.
class DetectOutputs {
 public:
  DetectOutputs(const ImageJob& job, const Channel& channel);

  void write(std::span<const Object> objects);
  /// The slow pictures come first, so that Ctrl-C while they are drawn leaves no table.
  void commit(const DetectSummary& summary);

 private:
  const ImageJob& job_;
  std::vector<std::unique_ptr<ObjectWriter>> writers_;
  std::optional<OutputFile> summary_file_;
  std::optional<Report> report_;
};

}  // namespace germgrain::tool
