#include "germgrain/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <optional>
#include <utility>

#include "germgrain/error.hpp"
#include "io/text.hpp"

namespace germgrain {
namespace {

namespace fs = std::filesystem;
using detail::trim;
constexpr auto npos = std::string_view::npos;

struct Line {
  std::string_view text;
  int number = 0;
};

/// Those that are not empty. A spreadsheet's empty row holds separators alone.
std::vector<Line> filled_lines(std::string_view text) {
  std::vector<Line> lines;
  for (int number = 1; !text.empty(); ++number) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    const std::string_view line = trim(text.substr(0, end));
    if (line.find_first_not_of(",; \t\"") != npos) lines.push_back({line, number});
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return lines;
}

bool is_comment(const Line& line) {
  return line.text.find_first_of("#;") == 0 || line.text.starts_with("//") || line.text == "---";
}

/// What lies between the quotes that open the text, if any do.
std::optional<std::string_view> quoted(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 4> quotes{
      {{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}}};
  for (const auto& [open, close] : quotes) {
    const std::size_t end = text.starts_with(open) ? text.find(close, open.size()) : npos;
    if (end != npos) return text.substr(open.size(), end - open.size());
  }
  return std::nullopt;
}

std::string option_name(std::string_view text) {
  std::string name = detail::lower_case(quoted(text).value_or(text));
  name.erase(0, name.find_first_not_of('-'));
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c == '_' || c == ' '; }, '-');
  return name;
}

std::pair<std::string, std::string> name_and_value(std::string_view line) {
  const std::size_t equals = line.find('=');
  const bool words_before_equals = equals < line.find_first_of("#/\"'") && !line.starts_with('-');
  const std::size_t end = std::min(words_before_equals ? equals : line.find_first_of("=:,; \t"), line.size());
  std::string_view value = trim(line.substr(end));
  if (value.find_first_of("=:,;") == 0) value = trim(value.substr(1));
  const std::size_t comment = std::min({value.find(" #"), value.find("\t#"), value.find(" ;")});
  return {option_name(trim(line.substr(0, end))),
          std::string(quoted(value).value_or(trim(value.substr(0, comment))))};
}

std::vector<Setting> settings_of_lines(const std::vector<Line>& lines, const std::string& file) {
  std::vector<Setting> settings;
  std::string section;
  for (const Line& line : lines) {
    if (is_comment(line)) continue;
    if (line.text.starts_with('[') && line.text.find(']') != npos) {
      section = detail::lower_case(trim(line.text.substr(1, line.text.find(']') - 1)));
      continue;
    }
    auto [name, value] = name_and_value(line.text);
    settings.push_back(
        {section, std::move(name), std::move(value), fmt::format("{}: line {}", file, line.number)});
  }
  return settings;
}

std::vector<Setting> settings_of_json(std::string_view text, const std::string& file) {
  nlohmann::json root;
  try {
    root = nlohmann::json::parse(text, nullptr, true, true);
  } catch (const nlohmann::json::exception& error) {
    const std::string_view cause = error.what();
    throw InputError(fmt::format("{}: not valid JSON: {}; correct it there", file,
                                 cause.substr(cause.find(' ') + 1, 200)));
  }
  const nlohmann::json& options = root.contains("options") ? root["options"] : root;
  std::vector<Setting> settings;
  for (const auto& item : options.items()) {
    const nlohmann::json& value = item.value();
    const auto word = [&](const nlohmann::json& part) {
      if (part.is_structured())
        throw InputError(fmt::format("{}: the value of {} is nested; give text, a number or two numbers",
                                     file, detail::excerpt(item.key())));
      return part.is_string() ? std::string(trim(part.get_ref<const std::string&>())) : part.dump();
    };
    if (value.is_null()) continue;
    const bool range = value.is_array() && value.size() == 2;
    settings.push_back({"", option_name(item.key()),
                        range ? word(value[0]) + ":" + word(value[1]) : word(value), file,
                        root.contains("format") && root.contains("options")});
  }
  return settings;
}

/// The first reading of a line that names something that exists.
std::optional<fs::path> find_listed(std::string_view line, const fs::path& folder) {
  const std::string cell(quoted(line).value_or(trim(line.substr(0, line.find_first_of(",;\t")))));
  std::string slashed = cell;
  std::replace(slashed.begin(), slashed.end(), '\\', '/');
  std::error_code ignored;
  for (const std::string& name : {std::string(line), cell, slashed})
    for (const fs::path& path : {folder / name, fs::path(name)})
      if (!name.empty() && fs::exists(path, ignored)) return path;
  return std::nullopt;
}

}  // namespace

std::vector<Setting> read_settings(const fs::path& path) {
  const std::string text = detail::read_text(path, std::size_t{16} << 20);
  const std::vector<Line> lines = filled_lines(text);
  const auto first = std::find_if_not(lines.begin(), lines.end(), is_comment);
  std::vector<Setting> settings = first != lines.end() && first->text.starts_with('{')
                                      ? settings_of_json(text, path.string())
                                      : settings_of_lines(lines, path.string());
  if (settings.empty())
    throw InputError(
        fmt::format("{}: the file holds no settings; write lines of NAME = VALUE", path.string()));
  return settings;
}

std::vector<fs::path> read_file_list(const fs::path& path) {
  const std::string text = detail::read_text(path, std::size_t{256} << 20);
  std::vector<fs::path> files;
  for (const Line& line : filled_lines(text)) {
    if (const std::optional<fs::path> found = find_listed(line.text, path.parent_path())) {
      files.push_back(*found);
      continue;
    }
    // Titles and headings are passed over. Whatever looks like a file is kept, and reported as missing later.
    const fs::path missing = quoted(line.text).value_or(line.text);
    const std::string extension = missing.extension().string();
    const bool heading = files.empty() && (extension.size() < 2 || extension.find(' ') != npos) &&
                         (line.text.find('/') == npos || line.text.find(' ') != npos);
    if (!heading && !line.text.starts_with('#')) files.push_back(missing);
  }
  if (files.empty())
    throw InputError(fmt::format("{}: the list names no files; give one path a line", path.string()));
  return files;
}

}  // namespace germgrain
