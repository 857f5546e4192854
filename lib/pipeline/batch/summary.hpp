#pragma once

#include "pipeline/batch/image_job.hpp"

// What a run says about itself: --summary, its row of summary.csv, and the file beside a shard's table.
namespace germgrain::detail {

[[nodiscard]] std::string summary_json(const ImageJob& job, const DetectSummary& summary);
[[nodiscard]] std::string summary_json(const ImageJob& job, const FibreSummary& summary);
[[nodiscard]] ImageResult result_of(const DetectSummary& summary);
[[nodiscard]] ImageResult result_of(const FibreSummary& summary, const std::optional<PixelSize>& pixel);

/// All that `combine` needs, as text.
[[nodiscard]] std::string stored_summary(const DetectSummary& summary);
[[nodiscard]] DetectSummary read_stored_summary(const std::string& text);

/// `outputs` are those of each input.
void write_batch_summary(const fs::path& path, const RunLog& log, const std::vector<OutputPaths>& outputs);

/// All that `merge` needs besides a shard's table. It lies beside the table, whose name it extends by this.
inline constexpr std::string_view part_extension = ".shard";

struct DetectPart : ShardPart {
  Identity options;
  std::filesystem::path input;
  std::string input_stamp;
  ImageInfo image;
  OpenOptions open;
  Channel channel;
  DetectSummary summary;
  bool has_outlines = false;
};

/// Call once the table is whole.
void write_part(const ImageJob& job, const Channel& channel, const DetectSummary& summary, bool has_outlines);
/// Throws InputError, also if the table is no longer the one that was written.
[[nodiscard]] DetectPart read_part(const std::filesystem::path& table);

}  // namespace germgrain::detail
