#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "command.hpp"
#include "console.hpp"
#include "files.hpp"
#include "germgrain/image.hpp"
#include "germgrain/streaming.hpp"

namespace germgrain::tool {

/// One image to work on, alone or in a batch.
struct ImageJob {
  std::filesystem::path input;
  OpenOptions open;
  const Image* image = nullptr;
  RunOptions run;
  std::size_t memory = 0;
  std::optional<Shard> shard;  ///< Of this image's blocks.
  Checkpoint checkpoint;
  OutputPaths outputs;                           ///< "output" is always there, and empty for standard output.
  std::vector<std::string> identity;             ///< The options that results depend on, as "name value".
  std::function<void(const std::string&)> note;  ///< Says something about this image.
  std::function<void(const std::string&)> result;  ///< The same, but silent in a batch.
};

/// Writes a job's outputs and returns its cells of summary.csv. It is called from several threads at once.
using ImageWork = std::function<std::vector<std::string>(const ImageJob&)>;

struct BatchImage {
  std::filesystem::path input;
  OutputPaths outputs;
  std::vector<std::string> cells;
  std::string error;  ///< Empty if it was finished.
};

/// Writes one file about a whole batch.
using BatchIndex = std::function<void(const std::filesystem::path&, const std::vector<BatchImage>&)>;

struct SideOutput {
  std::string name, extension;
  BatchIndex index;
  std::filesystem::path path;
};

/// What sets one command's batches apart from another's.
struct ImageCommandKind {
  std::vector<std::string> formats;  ///< The extensions that -o takes, without dots; the default first.
  std::vector<std::string> columns;  ///< Of summary.csv.
  std::map<std::string, std::string> defaults;  ///< Of the options that results depend on.
  bool shards_one_image = false;
};

/// What `detect` and `fibres` share: inputs, outputs, memory, batches, shards, --resume and --config.
class ImageCommand {
 public:
  ImageCommand(const Command& command, ImageCommandKind kind);
  ImageCommand(const ImageCommand&) = delete;
  ImageCommand& operator=(const ImageCommand&) = delete;

  /// Adds --NAME FILE.EXTENSION. In a batch each image gets such a file, and `index` writes the one named.
  void add_output(const std::string& name, const std::string& extension, const std::string& help,
                  BatchIndex index = {});
  /// Adds --NAME FILE for a file that results depend on.
  void add_input(const std::string& name, const std::string& help, std::filesystem::path& target);

  /// Returns the exit code.
  int run(const ImageWork& work);

 private:
  friend class Batch;

  void run_one(const std::filesystem::path& input, const ImageWork& work) const;
  [[nodiscard]] OutputPaths outputs_of_one(const std::filesystem::path& input) const;
  [[nodiscard]] std::vector<std::string> identity() const;
  [[nodiscard]] std::string table_extension() const;
  [[nodiscard]] ImageJob make_job(const std::filesystem::path& input, std::size_t memory) const;
  /// Throws OptionError if an output is also an input, or another output.
  void check_outputs(std::vector<std::filesystem::path> inputs,
                     const std::vector<OutputPaths>& outputs) const;

  Command command_;
  ImageCommandKind kind_;
  Console console_;
  RunOptions run_;
  std::vector<std::filesystem::path> arguments_;
  std::filesystem::path list_, config_, output_;
  std::string format_;
  std::map<std::string, SideOutput> side_outputs_;
  std::map<std::string, const std::filesystem::path*> input_files_;
  OpenOptions open_;
  std::size_t memory_ = std::size_t{1} << 30;
  std::optional<Shard> shard_;
  bool shard_from_launcher_ = false, resume_ = false, overwrite_ = false;
};

/// Where the finished blocks of the image behind `output` are kept while it runs.
[[nodiscard]] std::filesystem::path blocks_path(const std::filesystem::path& output);

/// Calls `work` on the job and its image. Saved blocks stay only if the run may go on with --resume.
std::vector<std::string> work_on(ImageJob job, const Image& image, const ImageWork& work);

}  // namespace germgrain::tool
