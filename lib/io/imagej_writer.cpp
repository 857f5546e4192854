#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "image/turn.hpp"
#include "io/object_writers.hpp"
#include "io/zip_writer.hpp"
#include "measure/footprint.hpp"

namespace germgrain::detail {
namespace {

void append16(std::string& bytes, double value) {
  const auto number = static_cast<std::uint16_t>(static_cast<std::int64_t>(std::floor(value)));
  bytes += static_cast<char>(number >> 8);
  bytes += static_cast<char>(number);
}

void append_float(std::string& bytes, double value) {
  const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
  append16(bytes, bits >> 16);
  append16(bytes, bits & 0xFFFF);
}

/// ImageJ's .roi file. The vertices are given twice: as 16-bit numbers, and as floats that replace them.
/// ImageJ ignores a file's orientation, so they are those of the image as it is stored.
std::string encode_region(std::vector<Point> vertices, bool traced, const ImageInfo& image) {
  const Turn turn(image.storage.orientation);
  const int version = turn.any() ? 228 : 227;  // the reader takes our regions of version 227 for upright
  for (Point& vertex : vertices) vertex = turn.to_stored(vertex, image);
  constexpr int polygon_type = 0, traced_type = 8, options_offset = 50, has_floats = 128, header_size = 64;
  for (Point& vertex : vertices) vertex = {vertex.x + 0.5, vertex.y + 0.5};  // ImageJ counts from the corner
  const auto [left, right] = std::ranges::minmax(vertices, {}, &Point::x);
  const auto [top, bottom] = std::ranges::minmax(vertices, {}, &Point::y);
  std::string bytes = "Iout";
  append16(bytes, version);
  append16(bytes, (traced ? traced_type : polygon_type) << 8);
  for (const double side : {top.y, left.x, std::ceil(bottom.y), std::ceil(right.x)}) append16(bytes, side);
  append16(bytes, static_cast<double>(vertices.size()));
  bytes.resize(options_offset);
  append16(bytes, has_floats);
  bytes.resize(header_size);
  for (const Point& vertex : vertices) append16(bytes, vertex.x - std::floor(left.x));
  for (const Point& vertex : vertices) append16(bytes, vertex.y - std::floor(top.y));
  for (const Point& vertex : vertices) append_float(bytes, vertex.x);
  for (const Point& vertex : vertices) append_float(bytes, vertex.y);
  return bytes;
}

/// A plain stack counts its pages. One with channels, or with both slices and times, has a second header.
void set_plane(std::string& bytes, int plane, const Storage& stack) {
  const auto put = [&bytes](std::size_t offset, std::size_t value) {
    for (std::size_t i = 0; i < 4; ++i) bytes[offset + i] = static_cast<char>(value >> (24 - 8 * i));
  };
  constexpr std::size_t position = 56, second_header = 60, slice = 8, time = 12, header_size = 64;
  if (stack.plane_pages == 1 && (stack.slices == 1 || stack.slices == stack.planes))
    return put(position, plane);
  const std::size_t start = bytes.size();
  const SliceAndTime place(plane, stack);
  bytes.resize(start + header_size);
  put(second_header, start);
  put(start + slice, place.slice + 1);
  put(start + time, place.time + 1);
}

class ImageJWriter final : public NumberedWriter {
 public:
  ImageJWriter(const std::filesystem::path& path, ImageInfo image, bool measured)
      : zip_(path), image_(std::move(image)), measured_(measured) {}
  void commit() override { zip_.commit(); }

 private:
  /// ImageJ measures whole pixels, so an object is traced around its footprint, unless that is too small to
  /// have its area or too long to count in 16 bits. With intensities in the table, the same pixels matter
  /// more.
  void add(std::uint64_t id, const Object& object) override {
    const bool traced = (measured_ || (object.area >= 17 && object.width >= 3)) && object.length < 8000;
    const std::vector<Point> steps = traced ? Footprint(object).boundary() : std::vector<Point>();
    std::string bytes = encode_region(steps.empty() ? outline(object) : steps, !steps.empty(), image_);
    if (object.plane > 0) set_plane(bytes, object.plane, image_.storage);
    zip_.add(fmt::format("{:04}.roi", id), bytes);
  }

  ZipWriter zip_;
  ImageInfo image_;
  bool measured_;
};

}  // namespace

std::unique_ptr<ObjectWriter> open_imagej_writer(const std::filesystem::path& path, const ImageInfo& image,
                                                 const std::vector<TableColumn>& columns) {
  return std::make_unique<ImageJWriter>(path, image,
                                        std::ranges::count(columns, "mean_1", &TableColumn::name) > 0);
}

}  // namespace germgrain::detail
