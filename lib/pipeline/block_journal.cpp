#include "pipeline/block_journal.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <system_error>

// Format 1: lines of text that identify the run, a NUL, then records in the machine's byte order. The
// program's version is no part of it, so that a run can be resumed after an upgrade.
namespace germgrain::detail {
namespace {

struct RecordHead {
  std::uint64_t block = 0, size = 0, checksum = 0;
};

std::uint64_t checksum(std::uint64_t block, std::string_view bytes) {
  const uLong start = crc32_z(0, reinterpret_cast<const Bytef*>(&block), sizeof block);
  return crc32_z(start, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string_view line_at(std::string_view text, std::size_t position) {
  const std::size_t start = position == 0 ? 0 : text.rfind('\n', position - 1) + 1;
  const std::string_view rest = text.substr(start);
  return rest.substr(0, rest.find_first_of(std::string_view("\n\0", 2)));
}

}  // namespace

BlockJournal::BlockJournal(const Checkpoint& checkpoint, const BlockLattice& lattice, std::string_view model)
    : path_(checkpoint.file) {
  if (path_.empty() || lattice.size() == 1) return;
  const Window last = lattice[lattice.size() - 1].area;
  const std::string header =
      fmt::format("germgrain blocks, format 1\n{}\n{}\n{} blocks to {},{}+{}x{}\n", checkpoint.identity,
                  model, lattice.size(), last.x, last.y, last.width, last.height);
  descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail();
  try {
    recover(header + '\0');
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
  while (const std::optional<Record> record = read_record(end_)) {
    offsets_[record->block] = end_;
    end_ += sizeof(RecordHead) + record->bytes.size();
  }
  if (ftruncate(descriptor_, static_cast<off_t>(end_)) != 0) fail();
}

std::optional<std::string> BlockJournal::load(std::size_t block) const {
  const auto found = offsets_.find(block);
  if (found == offsets_.end()) return std::nullopt;
  std::optional<Record> record = read_record(found->second);
  if (!record || record->block != block) return std::nullopt;
  return std::move(record->bytes);
}

void BlockJournal::save(std::size_t block, std::string_view bytes) {
  if (!active()) return;
  const RecordHead head{block, bytes.size(), checksum(block, bytes)};
  std::string record(reinterpret_cast<const char*>(&head), sizeof head);
  record += bytes;
  const std::lock_guard lock(mutex_);
  append(record);
}

std::optional<BlockJournal::Record> BlockJournal::read_record(std::size_t offset) const {
  RecordHead head;
  const std::string head_bytes = read(offset, sizeof head);
  if (head_bytes.size() < sizeof head) return std::nullopt;
  std::memcpy(&head, head_bytes.data(), sizeof head);
  if (head.size > found_size_) return std::nullopt;
  Record record{head.block, read(offset + sizeof head, head.size)};
  if (record.bytes.size() != head.size || checksum(head.block, record.bytes) != head.checksum)
    return std::nullopt;
  return record;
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
