#pragma once

#include <memory>
#include <string_view>

#include "command.hpp"
#include "germgrain/run.hpp"

namespace germgrain::tool {

/// One line on standard error, whatever control characters a file name holds.
void print_error(std::string_view message);

/// What every computing command shares: --seed, --threads and --quiet, the progress bar, and Ctrl-C.
class Console {
 public:
  Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console();

  /// A command whose options include --seed passes false.
  void add_options(const Command& command, bool seed = true);

  /// Call once the options are parsed. From then on Ctrl-C cancels through the progress callback.
  void start(RunOptions& options);

  /// The same, and prints the messages of a batch.
  void start(RunOptions& options, ResultFiles& files);

  /// A line on standard error, unless --quiet.
  void say(std::string_view message) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace germgrain::tool
