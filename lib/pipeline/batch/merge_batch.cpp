#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <set>

#include "pipeline/batch/image_job.hpp"

namespace germgrain::detail {
namespace {

void copy_whole(const fs::path& from, const fs::path& to) {
  std::ifstream source(from, std::ios::binary);
  OutputFile target(to);
  std::array<char, 1 << 16> buffer{};
  while (source.read(buffer.data(), buffer.size()).gcount() > 0)
    target.write({buffer.data(), static_cast<std::size_t>(source.gcount())});
  if (!source.eof()) throw InputError(from.string() + ": cannot be read; copy it again");
  target.commit();
}

/// What has to be copied of one image's outputs, by target. Those outside its shard's folder stay where they
/// are.
void plan_copies(const ImageRecord& record, const fs::path& from, const fs::path& to,
                 std::map<fs::path, fs::path>& copies) {
  std::error_code ignored;
  for (const auto& [name, stamp] : record.outputs) {
    if (fs::path(name).has_parent_path()) continue;
    if (!fs::exists(from / name, ignored))
      throw InputError((from / name).string() + ": missing; copy it again, or run its shard with --resume");
    if (fs::equivalent(from / name, to / name, ignored)) continue;
    const bool beside_image = fs::equivalent(to, fs::path(record.input).parent_path() / ".", ignored);
    if (beside_image && fs::exists(to / name, ignored) && content_stamp(to / name) != stamp)
      throw OptionError((to / name).string() +
                        ": this file beside its image may hold your labels; choose another folder");
    copies[to / name] = from / name;
  }
}

}  // namespace

std::vector<fs::path> batch_logs_named_by(const std::vector<fs::path>& arguments) {
  std::set<fs::path> logs;
  std::error_code ignored;
  for (const fs::path& argument : arguments) {
    if (fs::is_directory(argument, ignored)) {
      for (const fs::path& file : files_in(argument))
        if (file.stem() == batch_log_name && file.has_extension()) logs.insert(resolved(file));
    } else if (argument.stem().stem() == "summary" && argument.stem().has_extension()) {
      const fs::path log =
          (argument.parent_path() / batch_log_name).replace_extension(argument.stem().extension());
      if (fs::exists(log, ignored)) logs.insert(resolved(log));
    }
  }
  return {logs.begin(), logs.end()};
}

BatchResult merge_batch(const std::vector<fs::path>& logs, const ResultFiles& files) {
  const fs::path& folder = files.output;
  if (!side_outputs(files).empty())
    throw OptionError("a batch is merged with -o FOLDER alone; ask detect for its other outputs");
  if (!names_folder(folder)) throw OptionError("these are the shards of a batch; give -o FOLDER");
  RunLog whole;
  std::vector<ShardPart> parts;
  std::map<fs::path, fs::path> copies;
  for (const fs::path& path : logs) {
    const std::optional<RunLog> log = read_run_log(path, true);
    if (!log) throw InputError(path.string() + ": cannot be read; check its permissions");
    if (!log->ended)
      throw InputError(
          fmt::format("{}: shard {}/{} has not finished; wait for it, or run it again with --resume",
                      path.parent_path().string(), log->shard.number, log->shard.count));
    parts.push_back(
        {with_shard_tag(path.parent_path() / "summary.csv", log->shard), log->shard, log->identity});
    whole.identity = log->identity;
    if (log->columns.size() > whole.columns.size()) whole.columns = log->columns;
    whole.images.insert(log->images.begin(), log->images.end());
    for (const auto& image : log->images) plan_copies(image.second, path.parent_path(), folder, copies);
  }
  check_complete(parts);

  make_folder(folder);
  for (const auto& [to, from] : copies) copy_whole(from, to);
  whole.ended = true;
  write_run_log(folder / batch_log_name, whole);
  OutputFile summary(folder / "summary.csv");
  summary.write(summary_table(whole));
  summary.commit();
  std::size_t failed = 0;
  for (auto& [index, record] : whole.images) {
    if (const std::string& warnings = record.cells[warnings_column]; !warnings.empty())
      tell(files, record.input + ": " + warnings, MessageKind::warning);
    if (!record.error.empty()) tell(files, record.error, MessageKind::error);
    failed += record.error.empty() ? 0 : 1;
  }
  tell(files, fmt::format("{} parts: {} images, {} failed; see {}", parts.size(), whole.images.size(), failed,
                          summary.path().string()));
  return {whole.images.size(), failed};
}

}  // namespace germgrain::detail
