#pragma once

#include <cstddef>
#include <cstring>
#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <unordered_map>
#include <vector>

#include "pipeline/block_lattice.hpp"

namespace germgrain::detail {

/// The finished blocks of a run, in a file that only grows. Each record carries a checksum, so whatever a
/// kill or a full disk leaves at the end is dropped. Safe to call from many threads.
class BlockJournal {
 public:
  /// Does nothing without a file, or for a lattice of one block. `model` is whatever else the results depend
  /// on. Throws OptionError for another run's file, and OutputError.
  BlockJournal(const Checkpoint& checkpoint, const BlockLattice& lattice, std::string_view model);
  BlockJournal(const BlockJournal&) = delete;
  BlockJournal& operator=(const BlockJournal&) = delete;
  ~BlockJournal();

  [[nodiscard]] bool active() const { return descriptor_ >= 0; }
  /// The bytes that an earlier run saved for this block.
  [[nodiscard]] std::optional<std::string> load(std::size_t block) const;
  void save(std::size_t block, std::string_view bytes);

 private:
  struct Record {
    std::size_t block = 0;
    std::string bytes;
  };

  void recover(const std::string& header);
  [[nodiscard]] std::optional<Record> read_record(std::size_t offset) const;
  [[nodiscard]] std::string read(std::size_t offset, std::size_t count) const;
  void append(std::string_view bytes);
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  int descriptor_ = -1;
  std::size_t found_size_ = 0;
  std::unordered_map<std::size_t, std::size_t> offsets_;
  std::mutex mutex_;
  std::size_t end_ = 0;
};

/// Adds a list of plain values to a record.
template <class T>
requires std::is_trivially_copyable_v<T>
void pack(const std::vector<T>& values, std::string& bytes) {
  const std::size_t count = values.size();
  bytes.append(reinterpret_cast<const char*>(&count), sizeof count);
  if (count > 0) bytes.append(reinterpret_cast<const char*>(values.data()), count * sizeof(T));
}

/// Takes the next list off the front of a record.
template <class T>
requires std::is_trivially_copyable_v<T>
[[nodiscard]] std::vector<T> unpack(std::string_view& bytes) {
  std::size_t count = 0;
  if (bytes.size() >= sizeof count) std::memcpy(&count, bytes.data(), sizeof count);
  if (bytes.size() < sizeof count || count > (bytes.size() - sizeof count) / sizeof(T))
    throw InputError("a saved block is shorter than it claims; run again without resuming");
  std::vector<T> values(count);
  if (count > 0) std::memcpy(values.data(), bytes.data() + sizeof count, count * sizeof(T));
  bytes.remove_prefix(sizeof count + count * sizeof(T));
  return values;
}

}  // namespace germgrain::detail
