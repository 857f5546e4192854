#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "germgrain/streaming.hpp"

namespace germgrain::tool {

/// K/N, or "auto" for the rank that Open MPI, MPICH or Slurm gave this process. Throws OptionError.
[[nodiscard]] Shard parse_shard(std::string_view text);

/// "2-of-3"
[[nodiscard]] std::string shard_tag(const Shard& shard);

/// "out/cells.csv" becomes "out/cells.2-of-3.csv".
[[nodiscard]] std::filesystem::path with_shard_tag(const std::filesystem::path& path, const Shard& shard);

struct ShardPart {
  std::filesystem::path path;
  Shard shard;
  std::vector<std::string> identity;  ///< What all parts of one run share, as "name value".
};

/// Throws InputError unless the parts are of one run and hold each of its shards once.
void check_complete(const std::vector<ShardPart>& parts);

/// "was 'A', is 'B'" for the first line that only one of two identities holds; empty if they agree.
[[nodiscard]] std::string difference(const std::vector<std::string>& was, const std::vector<std::string>& is);

}  // namespace germgrain::tool
