#include "pipeline/block_journal.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <sstream>
#include <system_error>

// Lines of text that identify the run, a NUL, then an EntryHead and a Record for each block. The program's
// version is no part of it, so that a run can be resumed after an upgrade. Format 1 had padded records, and
// named their size; such a file goes on with sized ones, which is why each entry tells its own layout.
namespace germgrain::detail {
namespace {

constexpr std::string_view first_format_line = "germgrain blocks, format 1\n";
constexpr std::uint64_t sized_entry = std::uint64_t{1} << 63;  // a flag in the block's number
using EntryHead = std::array<std::uint64_t, 3>;  // the block, the record's size and the checksum of both

std::uint64_t checksum(std::uint64_t block, std::string_view bytes) {
  const uLong start = crc32_z(0, reinterpret_cast<const Bytef*>(&block), sizeof block);
  return crc32_z(start, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string_view line_at(std::string_view text, std::size_t position) {
  const std::size_t start = position == 0 ? 0 : text.rfind('\n', position - 1) + 1;
  const std::string_view rest = text.substr(start);
  return rest.substr(0, rest.find_first_of(std::string_view("\n\0", 2)));
}

std::string layout_of(const BlockLattice& lattice) {
  const Window last = lattice[lattice.size() - 1].area;
  return fmt::format("blocks to {},{}+{}x{}", last.x, last.y, last.width, last.height);
}

}  // namespace

std::optional<StoredChoices> choices_in_first_format(const Checkpoint& checkpoint) {
  const std::string start = fmt::format("{}{}\n", first_format_line, checkpoint.identity);
  std::ifstream file(checkpoint.file, std::ios::binary);
  std::string text(start.size(), '\0');
  if (!file.read(text.data(), std::ssize(text)) || text != start || !std::getline(file, text)) return {};
  std::istringstream settings(text);
  while (settings >> text && text != "radius" && text != "width") continue;
  Range sizes;
  int polarity = 0;
  char mark = 0;
  if (!(settings >> sizes.min >> mark >> sizes.max >> mark >> text >> polarity)) return {};
  return StoredChoices{sizes, static_cast<Polarity>(polarity)};
}

BlockJournal::BlockJournal(const Checkpoint& checkpoint, const BlockLattice& lattice, const JournalKey& model)
    : BlockJournal(checkpoint, lattice.size(), layout_of(lattice), model) {}

BlockJournal::BlockJournal(const Checkpoint& checkpoint, std::size_t parts, const std::string& layout,
                           const JournalKey& model)
    : path_(checkpoint.file) {
  if (path_.empty() || parts == 1) return;
  descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail();
  try {
    const bool first_format = read(0, first_format_line.size()) == first_format_line;
    recover(fmt::format("germgrain blocks, format {}\n{}\n{}{}\n{} {}\n", first_format ? 1 : 2,
                        checkpoint.identity, model.settings, first_format ? model.first_format_ending : "",
                        parts, layout) +
            '\0');
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

BlockJournal::~BlockJournal() {
  if (active()) close(descriptor_);
}

void BlockJournal::recover(const std::string& header) {
  const off_t size = lseek(descriptor_, 0, SEEK_END);
  if (size < 0) fail();
  found_size_ = static_cast<std::size_t>(size);
  const std::string found = read(0, header.size());
  if (!header.starts_with(found)) {
    const auto position = static_cast<std::size_t>(
        std::mismatch(found.begin(), found.end(), header.begin()).first - found.begin());
    throw OptionError(fmt::format(
        "{}: cannot resume, as the options or the input have changed (was '{}', is '{}'); restore them, or "
        "start again without resuming",
        path_.string(), line_at(read(0, 2 * header.size()), position), line_at(header, position)));
  }
  if (found.size() < header.size()) return append(header);
  end_ = header.size();
  while (const std::optional<Entry> entry = read_entry(end_)) {
    offsets_[entry->block] = end_;
    end_ += sizeof(EntryHead) + entry->bytes.size();
  }
  if (ftruncate(descriptor_, static_cast<off_t>(end_)) != 0) fail();
}

void BlockJournal::save(std::size_t block, std::string_view bytes) {
  const EntryHead head{block | sized_entry, bytes.size(), checksum(block | sized_entry, bytes)};
  const std::lock_guard lock(mutex_);
  append(std::string(reinterpret_cast<const char*>(head.data()), sizeof head).append(bytes));
}

std::optional<BlockJournal::Entry> BlockJournal::read_entry(std::size_t offset) const {
  EntryHead head{};
  const std::string head_bytes = read(offset, sizeof head);
  if (head_bytes.size() < sizeof head) return std::nullopt;
  std::memcpy(head.data(), head_bytes.data(), sizeof head);
  const auto [block, size, sum] = head;
  if (size > found_size_) return std::nullopt;
  std::string bytes = read(offset + sizeof head, size);
  if (bytes.size() != size || checksum(block, bytes) != sum) return std::nullopt;
  return Entry{block & ~sized_entry,
               (block & sized_entry) != 0 ? Record::Layout::sized : Record::Layout::padded, std::move(bytes)};
}

std::string BlockJournal::read(std::size_t offset, std::size_t count) const {
  std::string bytes(count, '\0');
  const ssize_t got = pread(descriptor_, bytes.data(), count, static_cast<off_t>(offset));
  if (got < 0) fail();
  bytes.resize(static_cast<std::size_t>(got));
  return bytes;
}

void BlockJournal::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(end_));
    if (written < 0) fail();
    end_ += static_cast<std::size_t>(written);
    bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

void BlockJournal::fail() const {
  throw OutputError(
      fmt::format("{}: the finished blocks cannot be saved ({}); free some space or write elsewhere",
                  path_.string(), std::generic_category().message(errno)));
}

}  // namespace germgrain::detail
