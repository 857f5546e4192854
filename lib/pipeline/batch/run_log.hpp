#pragma once

#include <map>

#include "pipeline/batch/shard.hpp"

namespace germgrain::detail {

/// An image's cells of summary.csv, by column. A column that an earlier release lacked stays empty.
using Cells = std::map<std::string, std::string>;
/// Its cell holds a sentence a line.
inline constexpr const char* warnings_column = "warnings";

/// What became of one image of a batch.
struct ImageRecord {
  std::string input, input_stamp;
  std::string table;  ///< The name of its main output.
  std::string error;  ///< Empty if it was finished.
  Cells cells;
  /// The content stamp of each output, by its path: relative to the output folder, or else absolute.
  std::map<std::string, std::string> outputs;
};

/// What a run was asked and how far it got: all that --resume and `merge` need.
struct RunLog {
  Identity identity;
  Shard shard;
  std::string process;  ///< Names the unfinished files that a kill leaves.
  std::vector<std::string> columns;
  std::map<std::size_t, ImageRecord> images;  ///< By their place among all inputs.
  bool ended = false;
};

/// A batch's log is this hidden file in its output folder, with the shard's tag if it has one.
inline constexpr std::string_view batch_log_name = ".germgrain-batch";

/// Nothing if there is no such file. A last line that a kill cut short is dropped. A damaged file throws
/// InputError if it is `needed`, and else counts as none.
[[nodiscard]] std::optional<RunLog> read_run_log(const std::filesystem::path& path, bool needed);
void write_run_log(const std::filesystem::path& path, const RunLog& log);

/// Throws OptionError if the run that wrote `log` was asked something else.
void check_resumable(const RunLog& log, const Identity& identity, const std::filesystem::path& output);

/// Adds an image that has ended to the log's file.
void append_image(const std::filesystem::path& path, const RunLog& log, std::size_t index);

/// The text of summary.csv.
[[nodiscard]] std::string summary_table(const RunLog& log);

}  // namespace germgrain::detail
