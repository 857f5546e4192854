#pragma once

#include "germgrain/export.hpp"
#include "germgrain/output_file.hpp"
#include "germgrain/report.hpp"
#include "pipeline/batch/files.hpp"
#include "pipeline/batch/run_log.hpp"

namespace germgrain::detail {

/// Enough for radii up to 20 px. An image that needs more waits until it can run alone.
constexpr std::size_t least_memory_share = std::size_t{128} << 20;

/// One image to work on, alone or in a batch.
struct ImageJob {
  fs::path input;
  OpenOptions open;
  const Image* image = nullptr;
  RunOptions run;
  std::size_t memory = 0;
  std::optional<Shard> shard;  ///< Of this image's blocks.
  Checkpoint checkpoint;
  OutputPaths outputs;  ///< "output" is always there, and empty for standard output.
  Identity identity;
  std::string command;
  bool all_planes = false;
  std::shared_ptr<const ImageStack> stack;  ///< For all planes. `image` is then the first.
};

/// Opens the job's image, and sets its stack if it has one.
[[nodiscard]] std::unique_ptr<Image> open_input(ImageJob& job);

using Row = std::vector<std::pair<std::string, std::string>>;  ///< Cells of summary.csv, with their columns.

struct ImageResult {
  std::string line;  ///< For people.
  Row row;
  std::vector<std::string> warnings;
};

/// What to do with each image of a batch.
struct Workload {
  ImageJob job;                      ///< What all jobs share: `run`, `memory` and `identity`.
  std::vector<fs::path> files;       ///< The inputs that the options name.
  std::vector<std::string> formats;  ///< Of the table, without dots; the default first.
  Row blank_row;
  bool shards_one_image = false;
  /// Writes the job's outputs. It is called from several threads at once.
  std::function<ImageResult(const ImageJob&)> work;
  /// If set, sees the images of all shards before any work.
  std::function<void(const std::vector<fs::path>&)> survey = {};
};

/// Those that are asked for, without the table.
[[nodiscard]] OutputPaths side_outputs(const ResultFiles& files);
void tell(const ResultFiles& files, const std::string& text, MessageKind kind = MessageKind::note);

/// Where the state of the run behind `output` is kept.
[[nodiscard]] fs::path hidden_beside(const fs::path& output, std::string_view ending);

/// Does the work, with blocks saved under `identity`. They stay only if the run may be resumed.
ImageResult work_on(ImageJob job, const Image& image, const Identity& identity, const Workload& workload,
                    const ResultFiles& listener);

void run_one(const BatchOptions& batch, const Workload& workload);
BatchResult run_many(const BatchOptions& batch, const Workload& workload);

/// The logs of the batch shards that wrote these folders or summary tables; none if they are something else.
[[nodiscard]] std::vector<fs::path> batch_logs_named_by(const std::vector<fs::path>& arguments);
BatchResult merge_batch(const std::vector<fs::path>& logs, const ResultFiles& files);

/// All the files about one image. They are opened at once, so that a bad path fails before the work.
template <class Writer>
class ResultWriters {
 public:
  ResultWriters(const ImageJob& job, const Channel& channel, std::vector<std::unique_ptr<Writer>> writers)
      : writers_(std::move(writers)) {
    if (job.outputs.contains("report"))
      report_.emplace(job.outputs.at("report"), *job.image, ReportOptions{job.run, job.command, channel});
    if (job.outputs.contains("summary")) summary_file_.emplace(job.outputs.at("summary"));
  }

  void operator()(const auto& rows) {
    for (const std::unique_ptr<Writer>& writer : writers_) writer->write(rows);
    if (report_) report_->add(rows);
  }

  /// The slow pictures come first, so that Ctrl-C while they are drawn leaves no table.
  void commit(const auto& summary, const std::string& json) {
    if (summary_file_) summary_file_->write(json);
    if (report_) report_->commit(summary);
    for (const std::unique_ptr<Writer>& writer : writers_) writer->commit();
    if (summary_file_) summary_file_->commit();
  }

 private:
  std::vector<std::unique_ptr<Writer>> writers_;
  std::optional<OutputFile> summary_file_;
  std::optional<Report> report_;
};

[[nodiscard]] ResultWriters<ObjectWriter> open_object_writers(const ImageJob& job, const Channel& channel,
                                                              const std::vector<TableColumn>& columns);

}  // namespace germgrain::detail
