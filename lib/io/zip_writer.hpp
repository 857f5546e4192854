#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "germgrain/output_file.hpp"
#include "support/files.hpp"

namespace germgrain::detail {

/// A zip archive of any number of small, uncompressed files. libzip would keep them all in memory.
class ZipWriter {
 public:
  explicit ZipWriter(const std::filesystem::path& path) : file_(path) {}

  void add(std::string_view name, std::string_view bytes);
  void commit();

 private:
  OutputFile file_;
  std::uint64_t entries_ = 0, offset_ = 0;
  std::string directory_;  ///< What has not yet moved to `spool_`.
  std::optional<TemporaryFile> spool_;
  std::uint64_t spooled_ = 0;
};

}  // namespace germgrain::detail
