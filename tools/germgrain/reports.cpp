#include "reports.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

namespace germgrain::tool {
namespace {

std::string command_line;

std::string shell_word(std::string_view word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("+,-./:=@_").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), is_plain)) return std::string(word);
  std::string quoted = "'";
  for (const char c : word) c == '\'' ? quoted += "'\\''" : quoted += c;
  return quoted + "'";
}

}  // namespace

// Each report of a batch holds the command, so thousands of images are not all named. Options stand at its
// ends.
void remember_command(int argc, char** argv) {
  constexpr int kept_at_each_end = 60;
  command_line = "germgrain";
  for (int i = 1; i < argc; ++i) {
    if (i <= kept_at_each_end || i >= argc - kept_at_each_end)
      command_line += " " + shell_word(argv[i]);
    else if (i == kept_at_each_end + 1)
      command_line += fmt::format(" [{} more]", argc - 1 - 2 * kept_at_each_end);
  }
}

ReportOptions report_options(const RunOptions& run, const Channel& channel) {
  return {run, command_line, channel};
}

}  // namespace germgrain::tool
