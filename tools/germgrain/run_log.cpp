#include "run_log.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstdint>

#include "command.hpp"
#include "germgrain/export.hpp"
#include "germgrain/output_file.hpp"
#include "shard.hpp"

// Format 1: a line per fact, of fields between tabs. Not JSON, since a file's name may be any bytes.
namespace germgrain::tool {
namespace {

using Fields = std::vector<std::string>;
const Fields format_line{"germgrain run", "1"};

std::string joined(const Fields& fields) {
  std::string line;
  for (const std::string& field : fields) {
    for (const char c : field)
      line += c == '\t' ? "\\t" : c == '\n' ? "\\n" : c == '\\' ? "\\\\" : std::string(1, c);
    line += '\t';
  }
  line.back() = '\n';
  return line;
}

Fields split(const std::string& line) {
  Fields fields(1);
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '\t') {
      fields.emplace_back();
    } else if (line[i] == '\\') {
      const char code = line[++i];
      fields.back() += code == 't' ? '\t' : code == 'n' ? '\n' : code;
    } else {
      fields.back() += line[i];
    }
  }
  return fields;
}

std::string tagged(const std::string& tag, Fields fields) {
  fields.insert(fields.begin(), tag);
  return joined(fields);
}

constexpr std::size_t fields_before_cells = 6;

std::string image_line(std::size_t index, const ImageRecord& record) {
  Fields fields{std::to_string(index), record.input, record.input_stamp, record.table, record.error};
  fields.insert(fields.end(), record.cells.begin(), record.cells.end());
  for (const auto& [path, stamp] : record.outputs) fields.insert(fields.end(), {path, stamp});
  return tagged("image", fields);
}

void take_image(const Fields& fields, RunLog& log) {
  std::uint64_t index = 0;
  parse(fields.at(1), index);
  ImageRecord record{fields.at(2), fields.at(3), fields.at(4), fields.at(5), {}, {}};
  std::size_t next = fields_before_cells;
  while (record.error.empty() && record.cells.size() < log.columns.size())
    record.cells.push_back(fields.at(next++));
  for (; next < fields.size(); next += 2) record.outputs[fields[next]] = fields.at(next + 1);
  log.images[index] = std::move(record);
}

void take_line(const Fields& fields, RunLog& log) {
  const std::string& tag = fields[0];
  if (tag == "identity") log.identity.assign(fields.begin() + 1, fields.end());
  if (tag == "columns") log.columns.assign(fields.begin() + 1, fields.end());
  if (tag == "shard") log.shard = parse_shard(fields.at(1));
  if (tag == "process") log.process = fields.at(1);
  if (tag == "image") take_image(fields, log);
  if (tag == "end") log.ended = true;
}

}  // namespace

std::optional<RunLog> read_run_log(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) return std::nullopt;
  const InputError damaged(
      fmt::format("{}: this record of a run is damaged or from a newer version; run again without --resume",
                  path.string()));
  std::string line;
  if (!std::getline(file, line) || split(line) != format_line) throw InputError(damaged);
  RunLog log;
  try {
    while (std::getline(file, line) && !file.eof()) take_line(split(line), log);
  } catch (const std::exception&) {
    throw InputError(damaged);
  }
  return log;
}

std::optional<RunLog> read_run_log_if_sound(const std::filesystem::path& path) {
  try {
    return read_run_log(path);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

void write_run_log(const std::filesystem::path& path, const RunLog& log) {
  OutputFile file(path);
  file.write(joined(format_line) + tagged("identity", log.identity) + tagged("columns", log.columns) +
             joined({"shard", fmt::format("{}/{}", log.shard.number, log.shard.count)}));
  if (!log.ended) file.write(joined({"process", log.process}));
  for (const auto& [index, record] : log.images) file.write(image_line(index, record));
  if (log.ended) file.write(joined({"end"}));
  file.commit();
}

void check_resumable(const RunLog& log, const std::vector<std::string>& identity,
                     const std::filesystem::path& output) {
  if (const std::string changed = difference(log.identity, identity); !changed.empty())
    throw OptionError(
        fmt::format("{}: cannot resume, as the options or the inputs have changed ({}); restore them, or run "
                    "without --resume",
                    output.string(), changed));
}

void RunLogAppender::add(std::size_t index, const ImageRecord& record) {
  const std::lock_guard lock(mutex_);
  if (!(file_ << image_line(index, record) << std::flush))
    throw OutputError(fmt::format("{}: cannot be written ({}); free some space, then add --resume",
                                  path_.string(), std::generic_category().message(errno)));
}

std::string summary_table(const RunLog& log) {
  std::string table = "file,status";
  for (const std::string& column : log.columns) table += "," + column;
  table += ",output,error\n";
  for (const auto& [index, record] : log.images) {
    const bool finished = record.error.empty();
    table += csv_text(record.input) + (finished ? ",ok" : ",failed");
    for (std::size_t i = 0; i < log.columns.size(); ++i) table += "," + (finished ? record.cells.at(i) : "");
    table += "," + (finished ? csv_text(record.table) : "") + "," + csv_text(record.error) + "\n";
  }
  return table;
}

}  // namespace germgrain::tool
