#pragma once

#include <tiffio.h>

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "support/files.hpp"

namespace germgrain::detail {

namespace tiff_tag {
constexpr std::uint32_t pixel_scale = 33550, tie_points = 33922, transformation = 34264;
constexpr std::uint32_t geo_directory = 34735, geo_numbers = 34736, geo_text = 34737;
constexpr std::uint32_t gdal_nodata = 42113;
constexpr std::uint32_t zeiss = 34118, fei_older = 34680, fei = 34682;
constexpr std::uint32_t imagej_counts = 50838, imagej_metadata = 50839;
}  // namespace tiff_tag

/// One of libtiff's handles, for one thread at a time. Its messages are kept, never printed.
class TiffHandle {
 public:
  /// A mapped handle decodes a huge strip without holding a copy of it.
  enum class Access { buffered, mapped };

  /// For reading, at the directory with that offset or else at the first. Throws InputError.
  explicit TiffHandle(const InputFile& file, Access access = Access::buffered, std::uint64_t directory = 0);
  /// For writing. `get()` is null if that fails.
  TiffHandle(const std::filesystem::path& path, bool big);
  TiffHandle(const TiffHandle&) = delete;
  TiffHandle& operator=(const TiffHandle&) = delete;
  ~TiffHandle();

  [[nodiscard]] TIFF* get() const { return tiff_; }

  [[nodiscard]] std::uint64_t file_size() const { return file_->size(); }

  /// The first fault since the last call, or nothing.
  std::string take_fault();

  /// Goes to the directory at a file offset. Throws InputError.
  void select(std::uint64_t directory);

  /// Gives back the mapped pages that have been read.
  void drop_mapped_pages() const;

  /// A tag of one number, of the type that libtiff gives it.
  template <class Number>
  [[nodiscard]] Number number(std::uint32_t tag, Number absent) const {
    TIFFGetField(tiff_, tag, &absent);
    return absent;
  }

  /// Each is empty if the tag is absent or has another type.
  [[nodiscard]] std::string text(std::uint32_t tag) const;
  [[nodiscard]] std::vector<double> doubles(std::uint32_t tag) const;
  [[nodiscard]] std::vector<std::uint16_t> shorts(std::uint32_t tag) const;
  [[nodiscard]] std::vector<std::uint32_t> longs(std::uint32_t tag) const;
  [[nodiscard]] std::string bytes(std::uint32_t tag) const;

 private:
  struct Callbacks;

  template <class Item>
  [[nodiscard]] std::span<const Item> items(std::uint32_t tag, TIFFDataType type) const;

  const InputFile* file_ = nullptr;
  std::uint64_t position_ = 0;
  std::string header_;  ///< If not empty, what libtiff gets in place of the file's.
  void* mapping_ = nullptr;
  std::string fault_;
  TIFF* tiff_ = nullptr;
};

}  // namespace germgrain::detail
