#include "image/tiff_page.hpp"

#include <array>
#include <bit>
#include <mutex>
#include <vector>

#include "image/jpeg2000.hpp"
#include "image/limits.hpp"

namespace germgrain::detail {
namespace {

std::uint16_t compression(const TiffHandle& tiff) {
  return tiff.number<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
}

bool is_jpeg_ycbcr(const TiffHandle& tiff) {
  return compression(tiff) == COMPRESSION_JPEG &&
         tiff.number<std::uint16_t>(TIFFTAG_PHOTOMETRIC, 0) == PHOTOMETRIC_YCBCR &&
         tiff.number<std::uint16_t>(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG) == PLANARCONFIG_CONTIG;
}

/// The most that a byte can grow in decoding, or 0 for a scheme without a useful bound.
std::uint64_t max_growth(std::uint16_t scheme) {
  switch (scheme) {
    case COMPRESSION_NONE:
      return 1;
    case COMPRESSION_PACKBITS:
      return 64;
    case COMPRESSION_DEFLATE:
    case COMPRESSION_ADOBE_DEFLATE:
      return max_deflate_ratio;
    case COMPRESSION_LZW:
      return 4096;
    case COMPRESSION_ZSTD:
      return 32768;
    default:
      return 0;
  }
}

class TiffDecoder final : public ChunkDecoder {
 public:
  TiffDecoder(TiffHandle& tiff, std::shared_ptr<const InputFile> file)
      : file_(std::move(file)),
        grid_(stored_grid(tiff, *file_)),
        directory_(TIFFCurrentDirOffset(tiff.get())),
        tiled_(TIFFIsTiled(tiff.get()) != 0),
        converted_(converted_to_rgb(tiff)),
        jpeg2000_(is_jpeg2000(compression(tiff))),
        ycbcr_(compression(tiff) == jpeg2000_code::aperio_ycbcr ||
               tiff.number<std::uint16_t>(TIFFTAG_PHOTOMETRIC, 0) == PHOTOMETRIC_YCBCR),
        seekable_(compression(tiff) == COMPRESSION_NONE && !converted_),
        swapped_(TIFFIsByteSwapped(tiff.get()) != 0),
        reversed_(tiff.number<std::uint16_t>(TIFFTAG_FILLORDER, FILLORDER_MSB2LSB) == FILLORDER_LSB2MSB) {
    read_offsets(tiff);
    if (converted_) {
      std::array<char, 1024> cause{};
      if (TIFFRGBAImageOK(tiff.get(), cause.data()) == 0)
        throw InputError(fmt::format("{}: its colours cannot be read ({}); save it as grey or RGB",
                                     file_->name(), cause.data()));
      grid_.planes = 1;
      grid_.interleaved = 4;
      grid_.format = {};
    }
    check_decoded_at_once(file_->name(), fmt::format("a {}", kind()),
                          tiled_ || converted_ || jpeg2000_ ? grid_.chunk_bytes() : grid_.row_bytes());
  }

  /// Moves on to a later page of a stack whose pages follow this one without directories of their own.
  void skip_pages(std::size_t pages) {
    const std::uint64_t page_bytes = grid_.row_bytes() * grid_.height * grid_.planes;
    if (!seekable_ || tiled_ || (file_->size() - offsets_[0]) / page_bytes <= pages)
      throw_damaged(file_->name(), fmt::format("page {} of the stack is missing", pages + 1));
    for (std::uint64_t& offset : offsets_) offset += pages * page_bytes;
  }

  [[nodiscard]] const ChunkGrid& grid() const { return grid_; }
  [[nodiscard]] bool present(std::size_t chunk) const override { return offsets_[chunk] != 0; }
  [[nodiscard]] bool seekable() const override { return seekable_; }

  void read_part(std::size_t chunk, std::size_t offset, std::span<std::byte> out) const override {
    if (file_->read(offsets_[chunk] + offset, out) != out.size()) fail(chunk, "cannot be read");
    if (reversed_) TIFFReverseBits(reinterpret_cast<std::uint8_t*>(out.data()), std::ssize(out));
    if (!swapped_ || grid_.format.bits % 8 != 0) return;
    const int size = grid_.format.bits / 8;
    for (auto sample = out.begin(); size > 1 && sample != out.end(); sample += size)
      std::reverse(sample, sample + size);
  }

  void decode(std::size_t chunk, std::size_t piece_bytes, const Sink& sink) const override {
    const std::size_t size = tiled_ ? grid_.chunk_bytes() : grid_.row_bytes() * grid_.window(chunk).height;
    if (jpeg2000_) return sink(decode_as_jpeg2000(chunk, size));
    if (size > piece_bytes && !tiled_ && !converted_) return decode_by_rows(chunk, piece_bytes, sink);
    std::unique_ptr<TiffHandle> tiff = borrow_handle();
    std::vector<std::byte> bytes(size);
    const auto read = tiled_ ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
    check(*tiff, chunk,
          converted_ ? decode_as_rgb(*tiff, chunk, bytes)
                     : read(tiff->get(), static_cast<std::uint32_t>(chunk), bytes.data(),
                            std::ssize(bytes)) == std::ssize(bytes));
    sink(bytes);
    if (grid_.chunks() == 1) return;  // a handle keeps the compressed chunk
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(tiff));
  }

 private:
  [[nodiscard]] const char* kind() const { return tiled_ ? "tile" : "strip"; }

  [[noreturn]] void fail(std::size_t chunk, std::string_view cause) const {
    const Window window = grid_.window(chunk);
    throw_damaged(file_->name(),
                  fmt::format("{} {} (x {} to {}, y {} to {}) {}", kind(), chunk, window.x,
                              window.x + window.width - 1, window.y, window.y + window.height - 1, cause));
  }

  void check(TiffHandle& tiff, std::size_t chunk, bool succeeded) const {
    const std::string fault = tiff.take_fault();
    if (!succeeded || !fault.empty())
      fail(chunk, fmt::format("cannot be decoded ({})", fault.empty() ? "too little data" : fault));
  }

  void read_offsets(TiffHandle& tiff) {
    const std::uint64_t growth = converted_ ? 0 : max_growth(compression(tiff));
    for (std::uint32_t chunk = 0; chunk < grid_.chunks(); ++chunk) {
      int no_offset = 0, no_count = 0;
      const std::uint64_t offset = TIFFGetStrileOffsetWithErr(tiff.get(), chunk, &no_offset);
      const std::uint64_t count = TIFFGetStrileByteCountWithErr(tiff.get(), chunk, &no_count);
      if (no_offset != 0 || no_count != 0 || (offset == 0 && count != 0)) fail(chunk, "is not listed");
      offsets_.push_back(count == 0 ? 0 : offset);
      if (jpeg2000_) sizes_.push_back(count);
      if (count == 0) continue;
      const std::uint64_t decoded = grid_.row_bytes() * grid_.window(chunk).height;
      if (offset > file_->size() || (seekable_ ? decoded : count) > file_->size() - offset)
        fail(chunk, "lies past the end of the file");
      if (growth != 0 && decoded / growth > count) fail(chunk, fmt::format("has only {} bytes", count));
    }
  }

  [[nodiscard]] std::unique_ptr<TiffHandle> new_handle(TiffHandle::Access access) const {
    auto tiff = std::make_unique<TiffHandle>(*file_, access, directory_);
    if (is_jpeg_ycbcr(*tiff)) TIFFSetField(tiff->get(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
    return tiff;
  }

  [[nodiscard]] std::unique_ptr<TiffHandle> borrow_handle() const {
    std::unique_lock lock(mutex_);
    if (idle_.empty()) {
      lock.unlock();
      return new_handle(TiffHandle::Access::buffered);
    }
    std::unique_ptr<TiffHandle> tiff = std::move(idle_.back());
    idle_.pop_back();
    return tiff;
  }

  void decode_by_rows(std::size_t chunk, std::size_t piece_bytes, const Sink& sink) const {
    const std::unique_ptr<TiffHandle> tiff = new_handle(TiffHandle::Access::mapped);
    const Window window = grid_.window(chunk);
    const std::size_t row_bytes = grid_.row_bytes();
    check(*tiff, chunk, TIFFScanlineSize64(tiff->get()) == row_bytes);
    const auto plane = static_cast<std::uint16_t>(chunk / grid_.rows());
    const auto pass_on = [&](std::span<const std::byte> piece) {
      sink(piece);
      tiff->drop_mapped_pages();
    };
    pass_on_rows(window.height, row_bytes, piece_bytes, pass_on, [&](int y, std::byte* row) {
      check(*tiff, chunk, TIFFReadScanline(tiff->get(), row, window.y + y, plane) > 0);
    });
  }

  /// libtiff has no such decoder.
  [[nodiscard]] std::vector<std::byte> decode_as_jpeg2000(std::size_t chunk, std::size_t size) const {
    if (sizes_[chunk] > max_decoded_bytes) fail(chunk, "is too long");
    std::vector<std::byte> stored(sizes_[chunk]), bytes(size);
    if (file_->read(offsets_[chunk], stored) != stored.size()) fail(chunk, "cannot be read");
    if (const std::string fault = decode_jpeg2000(stored, grid_, grid_.window(chunk), ycbcr_, bytes);
        !fault.empty())
      fail(chunk, fmt::format("cannot be decoded ({})", fault));
    return bytes;
  }

  bool decode_as_rgb(TiffHandle& tiff, std::size_t chunk, std::span<std::byte> out) const {
    const Window window = grid_.window(chunk);
    std::vector<std::uint32_t> pixels(window.pixels());
    std::array<char, 1024> cause{};
    TIFFRGBAImage image{};
    if (TIFFRGBAImageBegin(&image, tiff.get(), 1, cause.data()) == 0) return false;
    image.req_orientation = image.orientation;
    image.col_offset = window.x;
    image.row_offset = window.y;
    const bool succeeded = TIFFRGBAImageGet(&image, pixels.data(), window.width, window.height) != 0;
    TIFFRGBAImageEnd(&image);
    for (std::size_t i = 0; i < pixels.size(); ++i)
      for (std::size_t k = 0; k < 4; ++k)
        out[i / window.width * grid_.row_bytes() + i % window.width * 4 + k] =
            static_cast<std::byte>(pixels[i] >> 8 * k);
    return succeeded;
  }

  std::shared_ptr<const InputFile> file_;
  ChunkGrid grid_;
  std::uint64_t directory_;
  bool tiled_, converted_, jpeg2000_, ycbcr_, seekable_, swapped_, reversed_;
  std::vector<std::uint64_t> offsets_;  ///< 0 for a chunk that is left out.
  std::vector<std::uint64_t> sizes_;    ///< Of JPEG 2000 chunks.
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<TiffHandle>> idle_;
};

}  // namespace

bool converted_to_rgb(const TiffHandle& tiff) {
  if (is_jpeg2000(compression(tiff))) return false;
  switch (tiff.number<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK)) {
    case PHOTOMETRIC_YCBCR:
      return !is_jpeg_ycbcr(tiff);
    case PHOTOMETRIC_SEPARATED:
    case PHOTOMETRIC_CIELAB:
    case PHOTOMETRIC_LOGL:
    case PHOTOMETRIC_LOGLUV:
      return true;
    default:
      return false;
  }
}

ChunkGrid stored_grid(const TiffHandle& tiff, const InputFile& file) {
  const auto refuse = [&file](const std::string& cause) {
    throw InputError(fmt::format("{}: {}", file.name(), cause));
  };
  const auto width = tiff.number<std::uint32_t>(TIFFTAG_IMAGEWIDTH, 0);
  const auto height = tiff.number<std::uint32_t>(TIFFTAG_IMAGELENGTH, 0);
  const int samples = tiff.number<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1);
  check_image_size(file.name(), width, height, samples);
  if (TIFFIsCODECConfigured(compression(tiff)) == 0 && !is_jpeg2000(compression(tiff)))
    refuse(fmt::format("compression {} is not supported; save it with Deflate or LZW", compression(tiff)));
  if (tiff.number<std::uint32_t>(TIFFTAG_IMAGEDEPTH, 1) > 1)
    refuse("is a volume in one page; save it as a stack");

  ChunkGrid grid;
  const auto format = tiff.number<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
  grid.format = {format == SAMPLEFORMAT_IEEEFP ? SampleFormat::Kind::floating
                 : format == SAMPLEFORMAT_INT  ? SampleFormat::Kind::signed_integer
                                               : SampleFormat::Kind::unsigned_integer,
                 tiff.number<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1)};
  if (format > SAMPLEFORMAT_VOID || !grid.format.supported())
    refuse(fmt::format("{} samples are not supported; save it as uint16 or float32",
                       format > SAMPLEFORMAT_VOID ? "complex" : grid.format.name()));

  if (is_jpeg2000(compression(tiff))) {
    if (grid.format.kind == SampleFormat::Kind::floating || grid.format.bits > 32)
      refuse(
          fmt::format("{} samples in JPEG 2000 are not supported; save it with Deflate", grid.format.name()));
    grid.format.bits =
        std::max(8, static_cast<int>(std::bit_ceil<unsigned>(grid.format.bits)));  // they are not packed
  }

  const bool tiled = TIFFIsTiled(tiff.get()) != 0;
  const std::uint32_t chunk_width = tiled ? tiff.number<std::uint32_t>(TIFFTAG_TILEWIDTH, 0) : width;
  const std::uint32_t chunk_height = tiled ? tiff.number<std::uint32_t>(TIFFTAG_TILELENGTH, 0)
                                           : std::min(tiff.number(TIFFTAG_ROWSPERSTRIP, height), height);
  if (std::min(chunk_width, chunk_height) == 0 || std::max(chunk_width, chunk_height) > max_side)
    throw_damaged(file.name(), fmt::format("its tiles have {} x {} pixels", chunk_width, chunk_height));
  grid.width = static_cast<int>(width);
  grid.height = static_cast<int>(height);
  grid.chunk_width = static_cast<int>(chunk_width);
  grid.chunk_height = static_cast<int>(chunk_height);
  const bool planar = tiff.number<std::uint16_t>(TIFFTAG_PLANARCONFIG, 0) == PLANARCONFIG_SEPARATE;
  (planar ? grid.planes : grid.interleaved) = samples;
  if (grid.chunks() > file.size()) throw_overpromised(file, width, height);
  if (grid.chunks() > max_chunks)
    refuse(
        fmt::format("{} tiles is past the limit of {}; save it in larger tiles", grid.chunks(), max_chunks));
  return grid;
}

Page open_tiff_page(TiffHandle& tiff, const std::shared_ptr<const InputFile>& file, std::size_t cache_bytes,
                    std::size_t pages_after) {
  auto decoder = std::make_unique<TiffDecoder>(tiff, file);
  if (pages_after > 0) decoder->skip_pages(pages_after);
  const ChunkGrid grid = decoder->grid();
  return {grid, std::move(decoder), cache_bytes};
}

}  // namespace germgrain::detail
