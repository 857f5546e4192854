#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "germgrain/detect.hpp"
#include "image_command.hpp"
#include "shard.hpp"

// What `detect` says about a run: --summary, its row of summary.csv, and the file beside a shard's table.
namespace germgrain::tool {

[[nodiscard]] std::string summary_json(const ImageJob& job, const DetectSummary& summary);
/// For people: the count, and the radius range and polarity that were used.
[[nodiscard]] std::string summary_line(const DetectSummary& summary);

[[nodiscard]] std::vector<std::string> summary_columns();
[[nodiscard]] std::vector<std::string> summary_cells(const DetectSummary& summary);
void write_batch_summary(const std::filesystem::path& path, const std::vector<BatchImage>& images);

/// All that `merge` needs besides a shard's table. It lies beside the table, whose name it extends by this.
inline constexpr std::string_view part_extension = ".shard";

struct DetectPart : ShardPart {
  std::vector<std::string> options;  ///< As in ImageJob::identity.
  std::filesystem::path input;
  std::string input_stamp;
  ImageInfo image;
  OpenOptions open;
  Channel channel;
  DetectSummary summary;
};

/// Call once the table is whole.
void write_part(const ImageJob& job, const Channel& channel, const DetectSummary& summary);
/// Throws InputError, also if the table is no longer the one that was written.
[[nodiscard]] DetectPart read_part(const std::filesystem::path& table);

}  // namespace germgrain::tool
