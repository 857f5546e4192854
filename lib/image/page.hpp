#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>

#include "germgrain/image.hpp"
#include "image/samples.hpp"

namespace germgrain::detail {

/// How a page is cut into chunks (tiles or strips), which are numbered by plane, then row, then column.
struct ChunkGrid {
  int width = 0, height = 0;
  int chunk_width = 0, chunk_height = 0;
  int planes = 1;       ///< Samples that have chunks of their own.
  int interleaved = 1;  ///< Samples side by side in a chunk.
  SampleFormat format;

  /// One chunk of unsigned samples.
  [[nodiscard]] static ChunkGrid whole(int width, int height, int samples, int bits) {
    return {width, height, width, height, 1, samples, {SampleFormat::Kind::unsigned_integer, bits}};
  }

  [[nodiscard]] std::size_t columns() const {
    return static_cast<std::size_t>((width - 1) / chunk_width) + 1;
  }
  [[nodiscard]] std::size_t rows() const { return static_cast<std::size_t>((height - 1) / chunk_height) + 1; }
  [[nodiscard]] std::size_t chunks() const { return columns() * rows() * planes; }
  [[nodiscard]] std::size_t pixel_bits() const { return static_cast<std::size_t>(interleaved) * format.bits; }
  [[nodiscard]] std::size_t row_bytes() const { return (chunk_width * pixel_bits() + 7) / 8; }
  [[nodiscard]] std::size_t chunk_bytes() const { return row_bytes() * chunk_height; }

  /// The pixels of a chunk that lie inside the page.
  [[nodiscard]] Window window(std::size_t chunk) const {
    const int x = static_cast<int>(chunk % columns()) * chunk_width;
    const int y = static_cast<int>(chunk / columns() % rows()) * chunk_height;
    return {x, y, std::min(chunk_width, width - x), std::min(chunk_height, height - y)};
  }
};

/// What a file format supplies. Called from many threads at once; failures throw InputError.
class ChunkDecoder {
 public:
  using Sink = std::function<void(std::span<const std::byte>)>;

  virtual ~ChunkDecoder() = default;

  /// False for a chunk that a sparse file leaves out.
  [[nodiscard]] virtual bool present(std::size_t /*chunk*/) const { return true; }

  /// Passes on the chunk's rows in order, in pieces of about `piece_bytes` where the format allows that.
  virtual void decode(std::size_t chunk, std::size_t piece_bytes, const Sink& sink) const = 0;

  /// True if the chunks are not compressed, so that `read_part` can fetch whole samples from anywhere.
  [[nodiscard]] virtual bool seekable() const { return false; }
  virtual void read_part(std::size_t /*chunk*/, std::size_t /*offset*/, std::span<std::byte> /*out*/) const {}
};

/// For decoders that give a row at a time: gathers the rows into pieces.
void pass_on_rows(int rows, std::size_t row_bytes, std::size_t piece_bytes, const ChunkDecoder::Sink& sink,
                  const std::function<void(int, std::byte*)>& read_row);

/// The stored samples of one page, in windows and in bounded memory. Small tiles go through a cache. Strips
/// and large tiles that outgrow it are decoded once, into a temporary file.
class Page {
 public:
  Page(const ChunkGrid& grid, std::unique_ptr<ChunkDecoder> decoder, std::size_t cache_bytes);
  Page(Page&&) noexcept;
  Page& operator=(Page&&) noexcept;
  ~Page();

  [[nodiscard]] const ChunkGrid& grid() const { return grid_; }

  /// Whether no chunk is left out.
  [[nodiscard]] bool complete() const;

  /// Chunks that are left out read as NaN. Safe to call from many threads.
  void read(const Window& window, int sample, std::span<float> out) const;

 private:
  class Cache;
  class Spool;

  ChunkGrid grid_;
  std::unique_ptr<ChunkDecoder> decoder_;
  std::unique_ptr<Cache> cache_;
  std::unique_ptr<Spool> spool_;
};

}  // namespace germgrain::detail
