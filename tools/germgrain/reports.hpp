#pragma once

#include "germgrain/report.hpp"
#include "image_command.hpp"

// What the commands with --report share.
namespace germgrain::tool {

inline constexpr const char* report_help = "A web page with the image, the outlines and charts";

/// Keeps the program's arguments for its reports, quoted for a shell.
void remember_command(int argc, char** argv);

[[nodiscard]] ReportOptions report_options(const RunOptions& run, const Channel& channel = {});

void write_batch_report(const std::filesystem::path& path, const std::vector<BatchImage>& images);

}  // namespace germgrain::tool
