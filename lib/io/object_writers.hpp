#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "germgrain/export.hpp"

// What the writers of objects share.
namespace germgrain::detail {

/// Rounded as the files have it.
[[nodiscard]] Object as_written(Object object);
[[nodiscard]] double as_written(double value, const TableColumn& column);
/// Appends `absent` for NaN.
void append_value(std::string& out, double value, const TableColumn& column, std::string_view absent);
/// Throws OptionError for a precision that cannot be written.
void check_column(const TableColumn& column);

/// Where a plane lies in its stack, counted from 0.
struct SliceAndTime {
  SliceAndTime(int plane, const Storage& stack)
      : slice((plane - 1) % stack.slices), time((plane - 1) / stack.slices) {}
  int slice, time;
};

/// Numbers the objects and rounds them as the table does.
class NumberedWriter : public ObjectWriter {
 public:
  void write(std::span<const Object> objects) final;

 protected:
  [[nodiscard]] std::uint64_t count() const { return count_; }

 private:
  virtual void add(std::uint64_t id, const Object& object) = 0;

  std::uint64_t count_ = 0;
};

/// The columns of the table, which are also the properties of an outline.
class ObjectColumns {
 public:
  ObjectColumns(const ImageInfo& image, const std::vector<TableColumn>& added);

  [[nodiscard]] const std::vector<TableColumn>& list() const { return columns_; }
  [[nodiscard]] std::vector<double> values(std::uint64_t id, const Object& object) const;

 private:
  ImageInfo image_;
  std::vector<TableColumn> columns_;
  std::size_t added_;
};

/// In lower case, with its dot.
[[nodiscard]] std::string extension_of(const std::filesystem::path& path);

[[nodiscard]] std::unique_ptr<ObjectWriter> open_geojson_writer(const std::filesystem::path& path,
                                                                ObjectColumns columns,
                                                                const ImageInfo& image);
[[nodiscard]] std::unique_ptr<ObjectWriter> open_imagej_writer(const std::filesystem::path& path,
                                                               const ImageInfo& image,
                                                               const std::vector<TableColumn>& columns);

}  // namespace germgrain::detail
