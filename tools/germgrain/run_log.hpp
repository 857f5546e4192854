#pragma once

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "germgrain/streaming.hpp"

namespace germgrain::tool {

/// What became of one image of a batch.
struct ImageRecord {
  std::string input, input_stamp;
  std::string table;               ///< The name of its main output.
  std::string error;               ///< Empty if it was finished.
  std::vector<std::string> cells;  ///< One for each of the command's columns, if it was finished.
  /// The content stamp of each output, by its path: relative to the output folder, or else absolute.
  std::map<std::string, std::string> outputs;
};

/// What a run was asked and how far it got: all that --resume and `merge` need.
struct RunLog {
  std::vector<std::string> identity;  ///< What the results depend on, as "name value".
  Shard shard;
  std::string process;  ///< Names the unfinished files that a kill leaves.
  std::vector<std::string> columns;
  std::map<std::size_t, ImageRecord> images;  ///< By their place among all inputs.
  bool ended = false;
};

/// A batch's log is this hidden file in its output folder, with the shard's tag if it has one.
inline constexpr std::string_view batch_log_name = ".germgrain-batch";

/// Nothing if there is no such file. A last line that a kill cut short is dropped. Throws InputError.
[[nodiscard]] std::optional<RunLog> read_run_log(const std::filesystem::path& path);
/// The same, for a run that starts again: a damaged file counts as none.
[[nodiscard]] std::optional<RunLog> read_run_log_if_sound(const std::filesystem::path& path);
void write_run_log(const std::filesystem::path& path, const RunLog& log);

/// Throws OptionError if the run that wrote `log` was asked something else.
void check_resumable(const RunLog& log, const std::vector<std::string>& identity,
                     const std::filesystem::path& output);

/// Adds images to a log as they end, from many threads.
class RunLogAppender {
 public:
  explicit RunLogAppender(const std::filesystem::path& path) : path_(path), file_(path, std::ios::app) {}
  void add(std::size_t index, const ImageRecord& record);

 private:
  std::filesystem::path path_;
  std::ofstream file_;
  std::mutex mutex_;
};

/// The text of summary.csv.
[[nodiscard]] std::string summary_table(const RunLog& log);

}  // namespace germgrain::tool
