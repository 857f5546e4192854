#pragma once

#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "germgrain/detect.hpp"
#include "image_command.hpp"

// What the summaries of `detect` and `fibres` share.
namespace germgrain::tool {

using Json = nlohmann::ordered_json;

inline constexpr int summary_format = 1;

/// Invalid UTF-8 is replaced.
[[nodiscard]] std::string text_of(const Json& json);
void write_json(const std::filesystem::path& path, const Json& json);

/// In the form that --config reads.
[[nodiscard]] Json options_json(const std::vector<std::string>& identity);
[[nodiscard]] Json trace_json(const std::vector<TracePoint>& trace);

/// The --summary of a batch. `columns` name each image's cells, and include "count".
void write_batch_json(const std::filesystem::path& path, const std::vector<std::string>& columns,
                      const std::vector<BatchImage>& images);

}  // namespace germgrain::tool
