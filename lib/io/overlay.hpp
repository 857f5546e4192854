#pragma once

#include <filesystem>
#include <functional>

#include "germgrain/output_file.hpp"
#include "io/canvas.hpp"

namespace germgrain::detail {

/// The file behind `--overlay`: a PNG or JPEG of the whole image, with whatever is drawn on it.
class OverlayFile {
 public:
  /// Throws OptionError for another extension or a missing channel. The image is not read until `commit`.
  OverlayFile(const std::filesystem::path& path, const Image& image, const Channel& channel, RunOptions run);

  void commit(const std::function<void(Canvas&)>& draw);

 private:
  bool jpeg_;
  OutputFile file_;
  const Image& image_;
  Channel channel_;
  RunOptions run_;
};

}  // namespace germgrain::detail
