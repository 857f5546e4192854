#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "germgrain/detect.hpp"
#include "germgrain/fibres.hpp"
#include "germgrain/paths.hpp"
#include "germgrain/units.hpp"

// From image files to result files: all that the commands detect, fibres and merge do. See docs/batches.md.
namespace germgrain {

enum class MessageKind { note, warning, error };

/// The files to write. In a batch of several images each gets its own, named after these.
struct ResultFiles {
  /// The table, whose extension picks the format, or a folder for several. Empty: CSV on standard output.
  std::filesystem::path output;
  std::filesystem::path labels, overlay, report, summary;
  std::string command;  ///< What made the result, for reports.
  /// Gets a line for each result, warning and failed image, one call at a time.
  std::function<void(MessageKind, const std::string&)> say;
};

struct BatchOptions : ResultFiles {
  std::vector<std::filesystem::path> inputs;  ///< Images, folders of them, or lists (NAME.txt or `@NAME`).
  std::string format;  ///< Of the tables in a folder: csv, the default, or for objects geojson or zip.
  OpenOptions open;
  std::optional<Shard> shard;  ///< Of the images, or of the blocks of one.
  bool tag_outputs = false;    ///< Adds the shard to the names of one image's outputs, for a launcher.
  bool resume = false;
  bool overwrite = false;                           ///< Replaces files beside the images that no batch wrote.
  std::vector<std::filesystem::path> other_inputs;  ///< No output may replace these either.
};

/// The batch sets the `shard` and the `checkpoint` of `options` itself.
struct DetectBatch : BatchOptions {
  DetectOptions options;
  std::optional<SizeRange> radius, length, width;  ///< With a unit, in place of the options' sizes.
  bool all_planes = false;
  bool survey_once = false;  ///< Chooses one range of sizes, one polarity and one channel for all the images.
};

struct FibreBatch : BatchOptions {
  FibreOptions options;
  std::optional<SizeRange> width;  ///< With a unit, in place of the options' width.
};

struct MergeOptions : ResultFiles, RunOptions {
  std::vector<std::filesystem::path> parts;  ///< The shards' tables, or their folders.
  std::filesystem::path image;               ///< For pictures of it, if it has moved.
};

struct BatchResult {
  std::size_t images = 0, failed = 0;
};

/// An image of several that fails is noted in summary.csv, and the others go on. Any other failure throws.
BatchResult run_batch(const DetectBatch& batch);
BatchResult run_batch(const FibreBatch& batch);

/// Joins what shards wrote into what one run would have written.
BatchResult merge_shards(const MergeOptions& options);

/// K/N, or "auto" for the rank that Open MPI, MPICH or Slurm gave this process. Throws OptionError.
[[nodiscard]] Shard parse_shard(std::string_view text);

/// An option that results depend on, as it stands on a command line, in a summary and in resume state.
struct TextOption {
  std::string name, value_name, help;           ///< A flag has no `value_name`, and its value is "true".
  std::function<void(const std::string&)> set;  ///< Throws OptionError.
  std::function<std::string()> get;             ///< Empty if it is unset.
  std::string when_absent = {};                 ///< What a stored run that does not name it meant.
  bool is_file = false;
};

/// They refer to their argument.
[[nodiscard]] std::vector<TextOption> text_options(OpenOptions& open);
[[nodiscard]] std::vector<TextOption> text_options(DetectBatch& batch);
[[nodiscard]] std::vector<TextOption> text_options(FibreBatch& batch);

}  // namespace germgrain
