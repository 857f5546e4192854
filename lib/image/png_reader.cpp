#include <png.h>

#include <bit>
#include <csetjmp>
#include <cstdio>

#include "image/file_contents.hpp"
#include "image/limits.hpp"

namespace germgrain::detail {
namespace {

/// One pass through a file.
class PngStream {
 public:
  explicit PngStream(const InputFile& file)
      : file_(file),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, fail, [](png_structp, png_const_charp) {})),
        header_(png_create_info_struct(png_)) {}
  PngStream(const PngStream&) = delete;
  PngStream& operator=(const PngStream&) = delete;
  ~PngStream() { png_destroy_read_struct(&png_, &header_, nullptr); }

  /// Samples stay as they are stored, except that a transparent colour becomes alpha.
  ChunkGrid start() {
    if (header_ == nullptr) throw std::bad_alloc();
    attempt([this] {
      png_set_read_fn(png_, this, read);
      png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
      png_read_info(png_, header_);
    });
    const std::uint32_t width = png_get_image_width(png_, header_),
                        height = png_get_image_height(png_, header_);
    check_image_size(file_.name(), width, height, 1);
    if (png_get_rowbytes(png_, header_) * height / max_deflate_ratio > file_.size())
      throw_overpromised(file_, width, height);
    attempt([this] {
      if (!indexed() && png_get_valid(png_, header_, PNG_INFO_tRNS) != 0) png_set_tRNS_to_alpha(png_);
      if (std::endian::native == std::endian::little) png_set_swap(png_);
      passes_ = png_set_interlace_handling(png_);
      png_read_update_info(png_, header_);
    });
    const ChunkGrid grid =
        ChunkGrid::whole(static_cast<int>(width), static_cast<int>(height), png_get_channels(png_, header_),
                         png_get_bit_depth(png_, header_));
    if (passes_ > 1) check_decoded_at_once(file_.name(), "an interlaced PNG", grid.chunk_bytes());
    return grid;
  }

  [[nodiscard]] int passes() const { return passes_; }
  [[nodiscard]] bool indexed() const { return png_get_color_type(png_, header_) == PNG_COLOR_TYPE_PALETTE; }

  void read_row(std::byte* row) {
    attempt([&] { png_read_row(png_, reinterpret_cast<png_bytep>(row), nullptr); });
  }

  void add_palette(FileContents& contents) const {
    png_colorp colours = nullptr;
    int count = 0;
    png_get_PLTE(png_, header_, &colours, &count);
    std::array<std::vector<float>, 3> palette;
    for (const png_color& colour : std::span(colours, count)) {
      palette[0].push_back(colour.red);
      palette[1].push_back(colour.green);
      palette[2].push_back(colour.blue);
    }
    add_palette_bands(contents, 0, palette);
    png_bytep alphas = nullptr;
    if (png_get_tRNS(png_, header_, &alphas, &count, nullptr) == 0) return;
    contents.masks.push_back({0, 0, {alphas, alphas + count}});
    contents.masks.back().palette.resize(256, 255);
  }

 private:
  /// libpng jumps out of `calls` when it fails, so they must own nothing that has a destructor.
  template <class Calls>
  void attempt(const Calls& calls) {
    if (setjmp(png_jmpbuf(png_)) != 0)
      throw_damaged(file_.name(), fmt::format("the PNG cannot be decoded ({})", cause_.data()));
    calls();
  }

  static void fail(png_structp png, png_const_charp message) {
    auto& cause = static_cast<PngStream*>(png_get_error_ptr(png))->cause_;
    std::snprintf(cause.data(), cause.size(), "%s", message);
    png_longjmp(png, 1);
  }

  static void read(png_structp png, png_bytep out, std::size_t size) {
    auto& self = *static_cast<PngStream*>(png_get_io_ptr(png));
    if (self.file_.read(self.position_, std::as_writable_bytes(std::span(out, size))) != size)
      png_error(png, "it ends early");
    self.position_ += size;
  }

  const InputFile& file_;
  std::uint64_t position_ = 0;
  std::array<char, 200> cause_{};
  png_structp png_;
  png_infop header_;
  int passes_ = 1;
};

class PngDecoder final : public ChunkDecoder {
 public:
  explicit PngDecoder(std::shared_ptr<const InputFile> file) : file_(std::move(file)) {}

  void decode(std::size_t, std::size_t piece_bytes, const Sink& sink) const override {
    PngStream stream(*file_);
    const ChunkGrid grid = stream.start();
    if (stream.passes() == 1)
      return pass_on_rows(grid.height, grid.row_bytes(), piece_bytes, sink,
                          [&stream](int, std::byte* row) { stream.read_row(row); });
    std::vector<std::byte> whole(grid.chunk_bytes());
    for (int pass = 0; pass < stream.passes(); ++pass)
      for (int y = 0; y < grid.height; ++y) stream.read_row(&whole[y * grid.row_bytes()]);
    sink(whole);
  }

 private:
  std::shared_ptr<const InputFile> file_;
};

}  // namespace

FileContents read_png(const std::shared_ptr<const InputFile>& file, const OpenOptions& options) {
  PngStream stream(*file);
  const ChunkGrid grid = stream.start();
  FileContents contents = single_page(
      *file, "PNG", {grid, std::make_unique<PngDecoder>(file), options.cache_bytes}, options.plane);
  if (stream.indexed()) {
    contents.bands.clear();
    stream.add_palette(contents);
  } else if (grid.interleaved % 2 == 0) {
    contents.masks.push_back(contents.bands.back());
    contents.bands.pop_back();
  }
  contents.info.storage.page_bands = static_cast<int>(contents.bands.size());
  return contents;
}

}  // namespace germgrain::detail
