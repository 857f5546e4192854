#pragma once

#include <fstream>
#include <optional>

#include "germgrain/detect.hpp"
#include "germgrain/output_file.hpp"

// A shard's outlines, which its table cannot hold. Format 1 is a line that names it, and then for each object
// that has one, a line of its row's number and the coordinates of its vertices.
namespace germgrain::detail {

[[nodiscard]] std::filesystem::path outlines_beside(const std::filesystem::path& table);

class PartOutlines {
 public:
  explicit PartOutlines(const std::filesystem::path& table) : path_(outlines_beside(table)) {}

  void write(std::span<const Object> objects);
  /// False if no object had an outline, so that there is no file.
  bool commit();

 private:
  std::filesystem::path path_;
  std::optional<OutputFile> file_;
  std::uint64_t rows_ = 0;
};

class PartOutlineReader {
 public:
  /// The caller has checked that the file is as it was written.
  explicit PartOutlineReader(const std::filesystem::path& table);

  /// That of the table's next row.
  [[nodiscard]] std::vector<Point> next();

 private:
  std::filesystem::path path_;
  std::ifstream file_;
  std::string line_;
  std::uint64_t rows_ = 0;
};

}  // namespace germgrain::detail
