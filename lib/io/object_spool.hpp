#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "germgrain/detect.hpp"
#include "support/files.hpp"

namespace germgrain::detail {

/// Objects sorted into numbered bins, which move to a temporary file when they are many.
class ObjectSpool {
 public:
  void add(std::size_t bin, std::uint64_t id, const Object& object);

  /// In the order in which they were added.
  void for_each(std::size_t bin, const std::function<void(std::uint64_t, const Object&)>& visit) const;

 private:
  struct Run {
    std::uint64_t offset = 0;
    std::size_t bytes = 0;
  };

  void move_to_disk();

  std::map<std::size_t, std::string> held_;  ///< Each object's id, and its record.
  std::size_t held_bytes_ = 0;
  std::map<std::size_t, std::vector<Run>> stored_;
  std::optional<TemporaryFile> file_;
  std::uint64_t file_size_ = 0;
};

}  // namespace germgrain::detail
