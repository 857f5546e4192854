#include "pipeline/batch/shard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <optional>

#include "germgrain/settings.hpp"

namespace germgrain::detail {
namespace {

constexpr long long most_shards = 1'000'000;

/// A place among several, counted from 0.
struct Rank {
  long long index = 0, count = 1;
};

std::optional<int> environment_number(const char* name) {
  const char* const text = std::getenv(name);
  if (text == nullptr || *text == '\0') return std::nullopt;
  try {
    int number = 0;
    from_text(text, number);
    return number;
  } catch (const OptionError& error) {
    throw OptionError(fmt::format("in the variable {}, {}", name, error.what()));
  }
}

/// mpirun comes first: inside a Slurm job, its ranks inherit Slurm's numbers of the script that started them.
std::optional<Rank> process_rank() {
  constexpr std::array<std::array<const char*, 2>, 4> launchers{
      {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
       {"PMI_RANK", "PMI_SIZE"},
       {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
       {"SLURM_PROCID", "SLURM_NTASKS"}}};
  for (const auto& names : launchers) {
    const std::optional<int> index = environment_number(names[0]), count = environment_number(names[1]);
    if (index && count) return Rank{*index, *count};
  }
  return std::nullopt;
}

std::optional<Rank> array_rank() {
  const std::optional<int> id = environment_number("SLURM_ARRAY_TASK_ID");
  const std::optional<int> count = environment_number("SLURM_ARRAY_TASK_COUNT");
  if (!id || !count) return std::nullopt;
  const long long first = environment_number("SLURM_ARRAY_TASK_MIN").value_or(0);
  const long long step = std::max(1, environment_number("SLURM_ARRAY_TASK_STEP").value_or(1));
  const std::optional<int> last = environment_number("SLURM_ARRAY_TASK_MAX");
  if (last && (*last - first) / step + 1 != *count)
    throw OptionError("the Slurm array has gaps; number its tasks evenly, or give K/N");
  return Rank{(*id - first) / step, *count};
}

Rank launched_rank() {
  const std::optional<Rank> process = process_rank(), array = array_rank();
  if (!process && !array)
    throw OptionError(
        "auto finds no rank in the environment; start under mpirun, srun or a Slurm array, or give K/N");
  const Rank inner = process.value_or(Rank{}), outer = array.value_or(Rank{});
  return {outer.index * inner.count + inner.index, outer.count * inner.count};
}

std::string missing_shards(const std::map<int, const ShardPart*>& found, int count) {
  constexpr int most_named = 50;
  std::string names;
  int missing = 0;
  for (int number = 1; number <= count && missing <= most_named; ++number)
    if (!found.contains(number))
      names += (names.empty() ? "" : ", ") +
               (++missing > most_named ? "..." : fmt::format("{}/{}", number, count));
  return names;
}

}  // namespace

std::filesystem::path with_shard_tag(const std::filesystem::path& path, const Shard& shard) {
  return path.parent_path() / fmt::format("{}.{}-of-{}{}", path.stem().string(), shard.number, shard.count,
                                          path.extension().string());
}

std::string difference(const Identity& stored, const Identity& asked) {
  const Identity was = normalised(stored), is = normalised(asked);
  const auto first_extra = [](const Identity& lines, const Identity& others) {
    for (const std::string& line : lines)
      if (std::ranges::find(others, line) == others.end()) return "'" + line + "'";
    return std::string("not given");
  };
  return was == is ? "" : fmt::format("was {}, is {}", first_extra(was, is), first_extra(is, was));
}

void check_complete(const std::vector<ShardPart>& parts) {
  const ShardPart& first = parts.at(0);
  std::map<int, const ShardPart*> found;
  for (const ShardPart& part : parts) {
    const std::string changed = part.shard.count == first.shard.count
                                    ? difference(first.identity, part.identity)
                                    : fmt::format("{} shards, not {}", part.shard.count, first.shard.count);
    if (!changed.empty())
      throw InputError(fmt::format("{}: not of the same run as {} ({}); give only the parts of one run",
                                   part.path.string(), first.path.string(), changed));
    if (!found.emplace(part.shard.number, &part).second)
      throw InputError(fmt::format("{} and {} are both shard {}/{}; give each shard once",
                                   found[part.shard.number]->path.string(), part.path.string(),
                                   part.shard.number, part.shard.count));
  }
  if (const std::string missing = missing_shards(found, first.shard.count); !missing.empty())
    throw InputError(
        fmt::format("{}: missing shard {}; run what is missing with --shard, and give every part",
                    first.path.string(), missing));
}

}  // namespace germgrain::detail

namespace germgrain {

using namespace detail;

Shard parse_shard(std::string_view text) {
  Rank rank;
  if (text == "auto") {
    rank = launched_rank();
  } else {
    const std::size_t slash = text.find('/');
    if (slash == std::string_view::npos)
      throw OptionError(fmt::format("'{}' is neither K/N, as in 2/8, nor auto", text));
    int number = 0, count = 0;
    from_text(text.substr(0, slash), number);
    from_text(text.substr(slash + 1), count);
    rank = {number - 1LL, count};
  }
  if (rank.index < 0 || rank.index >= rank.count || rank.count > most_shards)
    throw OptionError(fmt::format("there is no shard {}/{}; K counts from 1 to N, and N is at most {}",
                                  rank.index + 1, rank.count, most_shards));
  return {static_cast<int>(rank.index + 1), static_cast<int>(rank.count)};
}

}  // namespace germgrain
