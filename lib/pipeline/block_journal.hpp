#pragma once

#include <cstddef>
#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "pipeline/block_lattice.hpp"
#include "support/record.hpp"

namespace germgrain::detail {

struct JournalKey {
  std::string settings;             ///< One line.
  std::string first_format_ending;  ///< What followed it in format 1.
};

/// What the survey of a stopped run chose.
struct StoredChoices {
  Range sizes;  ///< Radii of objects, or widths of fibres.
  Polarity polarity = Polarity::automatic;
};

/// Of a journal of format 1. Today's surveys would not repeat them, so its run goes on with these.
[[nodiscard]] std::optional<StoredChoices> choices_in_first_format(const Checkpoint& checkpoint);

/// The finished blocks of a run, in a file that only grows. Each record carries a checksum, so whatever a
/// kill or a full disk leaves at the end is dropped. Safe to call from many threads.
class BlockJournal {
 public:
  /// Does nothing without a file, or for a lattice of one block. `model` is whatever else the results depend
  /// on. Throws OptionError for another run's file, and OutputError.
  BlockJournal(const Checkpoint& checkpoint, const BlockLattice& lattice, const JournalKey& model);
  /// For `parts` results of any kind, such as the planes of a stack.
  BlockJournal(const Checkpoint& checkpoint, std::size_t parts, const std::string& layout,
               const JournalKey& model);
  BlockJournal(const BlockJournal&) = delete;
  BlockJournal& operator=(const BlockJournal&) = delete;
  ~BlockJournal();

  [[nodiscard]] bool active() const { return descriptor_ >= 0; }

  /// What an earlier run saved for this block, or else `solve()`, which is then saved.
  template <class Result, class Solve>
  [[nodiscard]] Result load_or(std::size_t block, const Solve& solve) {
    if (const auto found = offsets_.find(block); found != offsets_.end())
      if (const std::optional<Entry> entry = read_entry(found->second); entry && entry->block == block)
        return Record::decode<Result>(entry->bytes, entry->layout);
    Result result = solve();
    if (active()) save(block, Record::encode(result));
    return result;
  }

 private:
  struct Entry {
    std::size_t block = 0;
    Record::Layout layout;
    std::string bytes;
  };

  void recover(const std::string& header);
  void save(std::size_t block, std::string_view bytes);
  [[nodiscard]] std::optional<Entry> read_entry(std::size_t offset) const;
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

}  // namespace germgrain::detail
