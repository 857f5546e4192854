#include "image/page.hpp"

#include <array>
#include <limits>
#include <list>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <vector>

#include "support/files.hpp"

namespace germgrain::detail {
namespace {

using Bytes = std::vector<std::byte>;

Window intersection(const Window& a, const Window& b) {
  const int x = std::max(a.x, b.x), y = std::max(a.y, b.y);
  return {x, y, std::min(a.x + a.width, b.x + b.width) - x, std::min(a.y + a.height, b.y + b.height) - y};
}

}  // namespace

void pass_on_rows(int rows, std::size_t row_bytes, std::size_t piece_bytes, const ChunkDecoder::Sink& sink,
                  const std::function<void(int, std::byte*)>& read_row) {
  const auto batch = static_cast<int>(std::clamp<std::size_t>(piece_bytes / row_bytes, 1, rows));
  Bytes piece;
  for (int first = 0; first < rows; first += batch) {
    const int count = std::min(batch, rows - first);
    piece.resize(count * row_bytes);
    for (int i = 0; i < count; ++i) read_row(first + i, &piece[i * row_bytes]);
    sink(piece);
  }
}

/// The chunks that were used last. Threads that want the same chunk wait for one to decode it.
class Page::Cache {
 public:
  explicit Cache(std::size_t capacity) : capacity_(capacity) {}

  std::shared_ptr<const Bytes> get(std::size_t chunk, const ChunkGrid& grid, const ChunkDecoder& decoder) {
    const std::shared_ptr<Entry> entry = touch(chunk);
    const std::lock_guard lock(entry->mutex);
    if (entry->bytes.empty()) {
      Bytes bytes;
      constexpr std::size_t piece_bytes = std::size_t{16} << 20;  // a larger strip is not held twice
      decoder.decode(chunk, piece_bytes, [&](std::span<const std::byte> piece) {
        bytes.reserve(grid.chunk_bytes());
        bytes.insert(bytes.end(), piece.begin(), piece.end());
      });
      entry->bytes = std::move(bytes);
    }
    return {entry, &entry->bytes};
  }

 private:
  struct Entry {
    std::size_t chunk = 0;
    std::mutex mutex;
    Bytes bytes;
  };
  using Entries = std::list<std::shared_ptr<Entry>>;

  std::shared_ptr<Entry> touch(std::size_t chunk) {
    const std::lock_guard lock(mutex_);
    if (const auto found = places_.find(chunk); found != places_.end()) {
      newest_first_.splice(newest_first_.begin(), newest_first_, found->second);
      return newest_first_.front();
    }
    if (newest_first_.size() == capacity_) {
      places_.erase(newest_first_.back()->chunk);
      newest_first_.pop_back();
    }
    newest_first_.push_front(std::make_shared<Entry>());
    newest_first_.front()->chunk = chunk;
    places_[chunk] = newest_first_.begin();
    return newest_first_.front();
  }

  std::size_t capacity_;
  std::mutex mutex_;
  Entries newest_first_;
  std::unordered_map<std::size_t, Entries::iterator> places_;
};

class Page::Spool {
 public:
  explicit Spool(const ChunkGrid& grid) : chunk_bytes_(grid.chunk_bytes()), done_(grid.chunks(), 0) {}

  void fill(std::size_t chunk, const ChunkDecoder& decoder) {
    constexpr std::size_t piece_bytes = std::size_t{2} << 20;
    const std::lock_guard lock(chunk_mutexes_[chunk % chunk_mutexes_.size()]);
    if (done_[chunk] != 0) return;
    TemporaryFile& file = open_file();
    std::size_t offset = chunk * chunk_bytes_;
    decoder.decode(chunk, piece_bytes, [&](std::span<const std::byte> piece) {
      file.write(offset, piece);
      offset += piece.size();
    });
    done_[chunk] = 1;
  }

  void read_part(std::size_t chunk, std::size_t offset, std::span<std::byte> out) const {
    file_->read(chunk * chunk_bytes_ + offset, out);
  }

 private:
  TemporaryFile& open_file() {
    const std::lock_guard lock(file_mutex_);
    return file_ ? *file_ : file_.emplace();
  }

  std::size_t chunk_bytes_;
  std::vector<char> done_;
  std::array<std::mutex, 61> chunk_mutexes_;
  std::mutex file_mutex_;
  std::optional<TemporaryFile> file_;
};

Page::Page(const ChunkGrid& grid, std::unique_ptr<ChunkDecoder> decoder, std::size_t cache_bytes)
    : grid_(grid), decoder_(std::move(decoder)) {
  if (decoder_->seekable()) return;
  constexpr std::size_t entry_overhead = 256, large_spool = std::size_t{2} << 30;
  // With few tiles in the cache some are decoded several times, which is still better than filling a disk.
  const std::size_t least_tiles = grid.chunks() * grid.chunk_bytes() > large_spool ? 2 : 16;
  const std::size_t capacity = cache_bytes / (grid.chunk_bytes() + entry_overhead);
  if (capacity >= grid.chunks() || (grid.columns() > 1 && capacity >= least_tiles))
    cache_ = std::make_unique<Cache>(capacity);
  else
    spool_ = std::make_unique<Spool>(grid);
}

Page::Page(Page&&) noexcept = default;
Page& Page::operator=(Page&&) noexcept = default;
Page::~Page() = default;

bool Page::complete() const {
  for (std::size_t chunk = 0; chunk < grid_.chunks(); ++chunk)
    if (!decoder_->present(chunk)) return false;
  return true;
}

void Page::read(const Window& window, int sample, std::span<float> out) const {
  const std::size_t step = grid_.interleaved, row_bytes = grid_.row_bytes();
  Bytes buffer;

  const auto copy_chunk = [&](std::size_t chunk) {
    const Window whole = grid_.window(chunk), part = intersection(whole, window);
    const auto out_row = [&](int row) {
      return out.subspan(static_cast<std::size_t>(part.y - window.y + row) * window.width + part.x - window.x,
                         part.width);
    };
    if (!decoder_->present(chunk)) {
      for (int row = 0; row < part.height; ++row)
        std::ranges::fill(out_row(row), std::numeric_limits<float>::quiet_NaN());
      return;
    }
    // Every eighth pixel starts on a byte, whatever the depth.
    const std::size_t left = part.x - whole.x, skipped = left / 8 * 8;
    const std::size_t first = (left - skipped) * step + sample % step;
    const std::size_t start = (part.y - whole.y) * row_bytes + skipped * grid_.pixel_bits() / 8;
    const auto convert = [&](const std::byte* bytes, int from, int count) {
      for (int row = 0; row < count; ++row)
        to_floats(grid_.format, bytes + row * row_bytes, first, step, out_row(from + row));
    };
    if (cache_) return convert(cache_->get(chunk, grid_, *decoder_)->data() + start, 0, part.height);

    if (spool_) spool_->fill(chunk, *decoder_);
    // Reading across a short gap between rows costs less than another system call.
    constexpr std::size_t short_gap = 4096, buffer_bytes = 128 << 10;
    const std::size_t needed = ((left - skipped + part.width) * grid_.pixel_bits() + 7) / 8;
    const int batch = row_bytes - needed > short_gap ? 1 : static_cast<int>(buffer_bytes / row_bytes) + 1;
    for (int row = 0; row < part.height; row += batch) {
      const int count = std::min(batch, part.height - row);
      buffer.resize((count - 1) * row_bytes + needed);
      if (spool_)
        spool_->read_part(chunk, start + row * row_bytes, buffer);
      else
        decoder_->read_part(chunk, start + row * row_bytes, buffer);
      convert(buffer.data(), row, count);
    }
  };

  const std::size_t plane = sample / step;
  for (int row = window.y / grid_.chunk_height; row <= (window.y + window.height - 1) / grid_.chunk_height;
       ++row)
    for (int column = window.x / grid_.chunk_width;
         column <= (window.x + window.width - 1) / grid_.chunk_width; ++column)
      copy_chunk((plane * grid_.rows() + row) * grid_.columns() + column);
}

}  // namespace germgrain::detail
