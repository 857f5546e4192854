#pragma once

#include <filesystem>
#include <vector>

#include "console.hpp"

namespace germgrain::tool {

/// The logs of the batch shards that wrote these folders or summary tables; none if they are something else.
[[nodiscard]] std::vector<std::filesystem::path> batch_logs_named_by(
    const std::vector<std::filesystem::path>& arguments);

/// Makes `folder` what one run would have made it. Returns 1 if an image failed in its shard, else 0.
int merge_batch(const std::vector<std::filesystem::path>& logs, const std::filesystem::path& folder,
                const Console& console);

}  // namespace germgrain::tool
