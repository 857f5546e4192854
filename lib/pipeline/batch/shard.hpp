#pragma once

#include "germgrain/batch.hpp"

namespace germgrain::detail {

/// What results depend on: "--name value" for an option, and other lines for the files.
using Identity = std::vector<std::string>;

/// "out/cells.csv" becomes "out/cells.2-of-3.csv".
[[nodiscard]] std::filesystem::path with_shard_tag(const std::filesystem::path& path, const Shard& shard);

struct ShardPart {
  std::filesystem::path path;
  Shard shard;
  Identity identity;  ///< What all parts of one run share.
};

/// Throws InputError unless the parts are of one run and hold each of its shards once.
void check_complete(const std::vector<ShardPart>& parts);

/// Sorted, in today's spelling, and with what is absent spelt out, so that runs of two releases compare.
[[nodiscard]] Identity normalised(Identity identity);

/// "was 'A', is 'B'" for the first line that only one of two identities holds; empty if they agree.
[[nodiscard]] std::string difference(const Identity& was, const Identity& is);

[[nodiscard]] std::string channel_in(const Identity& identity);
/// A run that began with the mean goes on with it, unless another channel is named.
[[nodiscard]] Identity with_stored_channel(Identity asked, const Identity& stored);

}  // namespace germgrain::detail
