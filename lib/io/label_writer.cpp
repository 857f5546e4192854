#include <fmt/core.h>

#include <limits>

#include "germgrain/error.hpp"
#include "image/tiff_writer.hpp"
#include "io/object_spool.hpp"
#include "io/object_writers.hpp"
#include "measure/footprint.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace detail {
namespace {

constexpr int tile_side = TiffWriter::tile_side;
constexpr int block_side = 4 * tile_side;

/// Objects arrive in any order, so they are binned by block and drawn at the end, a block at a time.
class LabelWriter final : public NumberedWriter {
 public:
  LabelWriter(const std::filesystem::path& path, const ImageInfo& image, int planes, RunOptions run)
      : file_(path), image_(image), run_(std::move(run)), blocks_{image.width, image.height, block_side,
                                                                  block_side,  planes,       1,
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
    const int page = blocks_.planes == 1 ? 0 : object.plane - 1;
    if (page < 0 || page >= blocks_.planes)
      throw OptionError(
          fmt::format("an object lies in plane {}; give 1 to {}", object.plane, blocks_.planes));
    const Window reach = Footprint::bounds(object);
    const int right = std::min(image_.width - 1, reach.x + reach.width) / block_side;
    const int bottom = std::min(image_.height - 1, reach.y + reach.height) / block_side;
    for (int row = std::max(0, reach.y) / block_side; row <= bottom; ++row)
      for (int column = std::max(0, reach.x) / block_side; column <= right; ++column)
        spool_.add((page * blocks_.rows() + row) * blocks_.columns() + column, id, object);
  }

  template <class Id>
  void write_block(TiffWriter& tiff, std::size_t bin) const {
    const Window window = blocks_.window(bin);
    LabelPatch patch({window.x, window.y, (window.width + tile_side - 1) / tile_side * tile_side,
                      (window.height + tile_side - 1) / tile_side * tile_side});
    spool_.for_each(bin, [&](std::uint64_t id, const Object& object) {
      patch.paint(static_cast<std::uint32_t>(id), object, Footprint(object));
    });
    std::vector<Id> tile(std::size_t{tile_side} * tile_side);
    for (std::ptrdiff_t y = 0; y < window.height; y += tile_side)
      for (std::ptrdiff_t x = 0; x < window.width; x += tile_side) {
        for (std::ptrdiff_t row = 0; row < tile_side; ++row)
          std::copy_n(&patch.ids()[(y + row) * patch.window().width + x], tile_side, &tile[row * tile_side]);
        tiff.write((window.y + y) / tile_side * tiff.grid().columns() + (window.x + x) / tile_side,
                   std::as_writable_bytes(std::span(tile)));
      }
  }

  template <class Id>
  void write_blocks() {
    TiffWriter tiff(file_, image_, 1, {SampleFormat::Kind::unsigned_integer, 8 * sizeof(Id)},
                    Compression::deflate, blocks_.planes);
    const Reporter report(run_);
    for (std::size_t bin = 0; bin < blocks_.chunks(); ++bin) {
      report("labelling", static_cast<double>(bin) / static_cast<double>(blocks_.chunks()));
      if (bin > 0 && bin % (blocks_.columns() * blocks_.rows()) == 0) tiff.next_page();
      write_block<Id>(tiff, bin);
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
  return open_label_writer(path, image, 1, run);
}

std::unique_ptr<ObjectWriter> open_label_writer(const std::filesystem::path& path, const ImageInfo& image,
                                                int planes, const RunOptions& run) {
  if (const std::string type = detail::extension_of(path); type != ".tif" && type != ".tiff")
    throw OptionError(fmt::format("{}: labels are written as a TIFF; end its name with .tif", path.string()));
  return std::make_unique<detail::LabelWriter>(path, image, planes, run);
}

}  // namespace germgrain
