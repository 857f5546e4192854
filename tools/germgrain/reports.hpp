#pragma once

#include "germgrain/report.hpp"

// What the commands with --report share.
namespace germgrain::tool {

inline constexpr const char* report_help = "A web page with the image, the outlines and charts";

/// Keeps the program's arguments for its reports, quoted for a shell.
void remember_command(int argc, char** argv);

[[nodiscard]] ReportOptions report_options(const RunOptions& run, const Channel& channel = {});

}  // namespace germgrain::tool
