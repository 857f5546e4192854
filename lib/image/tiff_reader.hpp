#pragma once

#include <map>
#include <mutex>

#include "image/file_contents.hpp"
#include "image/metadata.hpp"

namespace germgrain::detail {

struct Directory {
  std::uint64_t offset = 0;
  bool reduced = false, mask = false;
};

/// A TIFF, or the OME set that it is part of. Its pages are listed once, whichever planes are then read.
class TiffReader {
 public:
  /// Throws InputError.
  explicit TiffReader(std::shared_ptr<const InputFile> file);

  [[nodiscard]] const Stack& stack() const { return stack_; }
  /// The other files that hold its planes.
  [[nodiscard]] std::vector<std::filesystem::path> siblings() const;

  /// Safe to call from many threads.
  [[nodiscard]] FileContents read(const OpenOptions& options) const;

 private:
  [[nodiscard]] const std::vector<Directory>& directories_of(const InputFile& sibling) const;

  std::shared_ptr<const InputFile> file_;
  std::vector<std::string> notes_;
  std::vector<Directory> directories_;
  bool from_imagej_ = false;
  Stack stack_;
  mutable std::mutex mutex_;
  mutable std::map<std::string, std::vector<Directory>> sibling_directories_;
};

}  // namespace germgrain::detail
