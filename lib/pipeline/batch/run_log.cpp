#include "pipeline/batch/run_log.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstdint>

#include <algorithm>
#include <fstream>
#include "germgrain/export.hpp"
#include "germgrain/output_file.hpp"
#include "germgrain/settings.hpp"
#include "pipeline/batch/shard.hpp"

// Format 1: a line per fact, of fields between tabs. Not JSON, since a file's name may be any bytes.
namespace germgrain::detail {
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

std::string image_line(const RunLog& log, std::size_t index) {
  ImageRecord record = log.images.at(index);
  Fields fields{std::to_string(index), record.input, record.input_stamp, record.table, record.error};
  if (record.error.empty())
    for (const std::string& column : log.columns) fields.push_back(record.cells[column]);
  for (const auto& [path, stamp] : record.outputs) fields.insert(fields.end(), {path, stamp});
  return tagged("image", fields);
}

void take_image(const Fields& fields, RunLog& log) {
  std::uint64_t index = 0;
  from_text(fields.at(1), index);
  ImageRecord record{fields.at(2), fields.at(3), fields.at(4), fields.at(5), {}, {}};
  std::size_t next = fields_before_cells;
  if (record.error.empty())
    for (const std::string& column : log.columns) record.cells[column] = fields.at(next++);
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

std::optional<RunLog> read_run_log(const std::filesystem::path& path, bool needed) {
  std::ifstream file(path, std::ios::binary);
  if (!file) return std::nullopt;
  try {
    RunLog log;
    std::string line;
    const bool known = std::getline(file, line) && split(line) == format_line;
    while (known && std::getline(file, line) && !file.eof()) take_line(split(line), log);
    if (known) return log;
  } catch (const std::exception&) {  // told below
  }
  if (!needed) return std::nullopt;
  throw InputError(path.string() +
                   ": this record of a run is damaged or from a newer version; run again without --resume");
}

void write_run_log(const std::filesystem::path& path, const RunLog& log) {
  OutputFile file(path);
  file.write(joined(format_line) + tagged("identity", log.identity) + tagged("columns", log.columns) +
             joined({"shard", fmt::format("{}/{}", log.shard.number, log.shard.count)}));
  if (!log.ended) file.write(joined({"process", log.process}));
  for (const auto& image : log.images) file.write(image_line(log, image.first));
  if (log.ended) file.write(joined({"end"}));
  file.commit();
}

void check_resumable(const RunLog& log, const Identity& identity, const std::filesystem::path& output) {
  if (const std::string changed = difference(log.identity, with_stored_channel(identity, log.identity));
      !changed.empty())
    throw OptionError(
        fmt::format("{}: cannot resume, as the options or the inputs have changed ({}); restore them, or run "
                    "without --resume",
                    output.string(), changed));
}

void append_image(const std::filesystem::path& path, const RunLog& log, std::size_t index) {
  if (!(std::ofstream(path, std::ios::app) << image_line(log, index) << std::flush))
    throw OutputError(fmt::format("{}: cannot be written ({}); free some space, then add --resume",
                                  path.string(), std::generic_category().message(errno)));
}

std::string summary_table(const RunLog& log) {
  std::vector<std::string> columns = log.columns;
  std::erase(columns, warnings_column);  // it goes last, so that the older columns keep their places
  std::string table = "file,status";
  for (const std::string& column : columns) table += "," + column;
  table += ",output,error,warnings\n";
  for (auto [index, record] : log.images) {
    const bool finished = record.error.empty();
    table += csv_text(record.input) + (finished ? ",ok" : ",failed");
    for (const std::string& column : columns) table += "," + record.cells[column];
    std::ranges::replace(record.cells[warnings_column], '\n', ' ');
    table += fmt::format(",{},{},{}\n", finished ? csv_text(record.table) : "", csv_text(record.error),
                         csv_text(record.cells[warnings_column]));
  }
  return table;
}

}  // namespace germgrain::detail
