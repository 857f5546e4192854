#pragma once

#include <filesystem>

#include "command.hpp"
#include "console.hpp"
#include "germgrain/simulate.hpp"

namespace germgrain::tool {

/// What every model of `simulate` takes. Each model is a subcommand.
struct SimulateCall {
  SimulateOptions options;
  std::filesystem::path output, summary;
  Console console;

  /// --draws, -o, --summary and the console's options.
  void add_options(const Command& model);
};

/// Reads WxH as the rectangle from the origin.
[[nodiscard]] Box parse_window(std::string_view text);

/// --window, --mask and --image.
void add_domain_options(const Command& command, DomainFiles& files);

void add_boolean_model(const Command& simulate);

}  // namespace germgrain::tool
