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

  /// --window, --draws, -o, --summary and the console's options.
  void add_options(const Command& model);
};

}  // namespace germgrain::tool
