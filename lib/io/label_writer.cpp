#include <fmt/core.h>

#include <limits>

#include "germgrain/error.hpp"
#include "image/tiff_writer.hpp"
#include "io/object_spool.hpp"
#include "io/object_writers.hpp"
#include "io/outline.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace detail {
namespace {

constexpr int tile_side = TiffWriter::tile_side;
constexpr int block_side = 4 * tile_side;

/// Objects arrive in any order, so they are binned by block and drawn at the end, a block at a time.
class LabelWriter final : public NumberedWriter {
 public:
  LabelWriter(const std::filesystem::path& path, const ImageInfo& image, RunOptions run)
      : file_(path), image_(image), run_(std::move(run)), blocks_{image.width, image.height,
                                                                  block_side,  block_side,
                                                                  1,           1,
                                                                  {}} {}

  void commit() override {
    if (count() > std::numeric_limits<std::uint32_t>::max())
      throw OutputError(
          fmt::format("{}: {} ids do not fit in 32 bits; write a table", file_.path().string(), count()));
    if (count() > std::numeric_limits<std::uint16_t>::max())
      write_blocks<std::uint32_t>();
    else
      write_blocks<std::uint16_t>();
  }

 private:
  void add(std::uint64_t id, const Object& object) override {
    const Window reach = Footprint::bounds(object);
    const int right = std::min(image_.width - 1, reach.x + reach.width) / block_side;
    const int bottom = std::min(image_.height - 1, reach.y + reach.height) / block_side;
    for (int row = std::max(0, reach.y) / block_side; row <= bottom; ++row)
      for (int column = std::max(0, reach.x) / block_side; column <= right; ++column)
        spool_.add(row * blocks_.columns() + column, id, object);
  }

  /// Where objects overlap, a pixel goes to the one that it lies deepest in for its size.
  template <class Id>
  void draw(std::size_t block, std::vector<Id>& ids, std::vector<float>& depths) const {
    const Window window = blocks_.window(block);
    std::ranges::fill(ids, 0);
    spool_.for_each(block, [&](std::uint64_t id, const Object& object) {
      const Footprint footprint(object);
      const int end =
          std::min(window.y + window.height, footprint.top() + static_cast<int>(footprint.rows().size()));
      for (int y = std::max(window.y, footprint.top()); y < end; ++y) {
        const Footprint::Row row = footprint.rows()[y - footprint.top()];
        for (int x = std::max(window.x, row.begin); x < std::min(window.x + window.width, row.end); ++x) {
          const std::size_t pixel = static_cast<std::size_t>(y - window.y) * block_side + x - window.x;
          const auto depth = static_cast<float>(-footprint.distance(x, y) / std::max(object.width, 1.0));
          if (ids[pixel] != 0 && depths[pixel] >= depth) continue;
          ids[pixel] = static_cast<Id>(id);
          depths[pixel] = depth;
        }
      }
    });
  }

  template <class Id>
  void write_blocks() {
    TiffWriter tiff(file_, image_, 1, {SampleFormat::Kind::unsigned_integer, 8 * sizeof(Id)},
                    Compression::deflate);
    const Reporter report(run_);
    std::vector<Id> ids(std::size_t{block_side} * block_side), tile(std::size_t{tile_side} * tile_side);
    std::vector<float> depths(ids.size());
    for (std::size_t block = 0; block < blocks_.chunks(); ++block) {
      report("labelling", static_cast<double>(block) / static_cast<double>(blocks_.chunks()));
      draw(block, ids, depths);
      const Window window = blocks_.window(block);
      for (std::ptrdiff_t y = 0; y < window.height; y += tile_side)
        for (std::ptrdiff_t x = 0; x < window.width; x += tile_side) {
          for (std::ptrdiff_t row = 0; row < tile_side; ++row)
            std::copy_n(&ids[(y + row) * block_side + x], tile_side, &tile[row * tile_side]);
          tiff.write((window.y + y) / tile_side * tiff.grid().columns() + (window.x + x) / tile_side,
                     std::as_writable_bytes(std::span(tile)));
        }
    }
    tiff.commit();
  }

  OutputFile file_;
  ImageInfo image_;
  RunOptions run_;
  ChunkGrid blocks_;
  ObjectSpool spool_;
};

}  // namespace
}  // namespace detail

std::unique_ptr<ObjectWriter> open_label_writer(const std::filesystem::path& path, const ImageInfo& image,
                                                const RunOptions& run) {
  if (const std::string type = detail::extension_of(path); type != ".tif" && type != ".tiff")
    throw OptionError(fmt::format("{}: labels are written as a TIFF; end its name with .tif", path.string()));
  return std::make_unique<detail::LabelWriter>(path, image, run);
}

}  // namespace germgrain
