#include "io/zip_writer.hpp"

#include <zlib.h>

#include <algorithm>
#include <initializer_list>

namespace germgrain::detail {
namespace {

constexpr std::uint64_t full16 = 0xFFFF, full32 = 0xFFFFFFFF;  // a full field defers to its Zip64 record
constexpr std::uint64_t zip64_version = 45;
constexpr std::size_t batch_bytes = 1 << 20;

struct Field {
  int bytes;
  std::uint64_t value;
};

std::string record(std::initializer_list<Field> fields) {
  std::string bytes;
  for (const Field& field : fields)
    for (int i = 0; i < field.bytes; ++i) bytes += static_cast<char>(field.value >> 8 * i);
  return bytes;
}

}  // namespace

void ZipWriter::add(std::string_view name, std::string_view bytes) {
  constexpr std::uint64_t first_of_1980 = 0x00210000;  // a fixed date gives the same bytes in every run
  const bool far = offset_ >= full32;
  const std::uint64_t version = far ? zip64_version : 10;
  const std::string shared =
      record({{2, version},
              {2, 0},
              {2, 0},
              {4, first_of_1980},
              {4, crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size())},
              {4, bytes.size()},
              {4, bytes.size()},
              {2, name.size()}});
  const std::string entry = ("PK\3\4" + shared + record({{2, 0}})).append(name).append(bytes);
  file_.write(entry);

  const std::string extra = far ? record({{2, 1}, {2, 8}, {8, offset_}}) : "";
  directory_ += "PK\1\2" + record({{2, version}}) + shared +
                record({{2, extra.size()}, {2, 0}, {2, 0}, {2, 0}, {4, 0}, {4, std::min(offset_, full32)}});
  directory_.append(name).append(extra);
  offset_ += entry.size();
  ++entries_;
  if (directory_.size() < batch_bytes) return;
  if (!spool_) spool_.emplace();
  spool_->write(spooled_, std::as_bytes(std::span(directory_)));
  spooled_ += directory_.size();
  directory_.clear();
}

void ZipWriter::commit() {
  for (std::uint64_t done = 0; done < spooled_; done += batch_bytes) {
    std::string batch(std::min<std::uint64_t>(batch_bytes, spooled_ - done), 0);
    spool_->read(done, std::as_writable_bytes(std::span(batch)));
    file_.write(batch);
  }
  file_.write(directory_);
  const std::uint64_t size = spooled_ + directory_.size(), listed = std::min(entries_, full16);
  if (entries_ >= full16 || offset_ + size >= full32) {
    file_.write("PK\6\6" + record({{8, 44},
                                   {2, zip64_version},
                                   {2, zip64_version},
                                   {4, 0},
                                   {4, 0},
                                   {8, entries_},
                                   {8, entries_},
                                   {8, size},
                                   {8, offset_}}));
    file_.write("PK\6\7" + record({{4, 0}, {8, offset_ + size}, {4, 1}}));
  }
  file_.write("PK\5\6" + record({{2, 0},
                                 {2, 0},
                                 {2, listed},
                                 {2, listed},
                                 {4, std::min(size, full32)},
                                 {4, std::min(offset_, full32)},
                                 {2, 0}}));
  file_.commit();
}

}  // namespace germgrain::detail
