#include "reports.hpp"

#include <fmt/core.h>

#include "germgrain/paths.hpp"

namespace germgrain::tool {
namespace {

std::string command_line;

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
