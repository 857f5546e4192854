#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "files.hpp"
#include "germgrain/batch.hpp"
#include "germgrain/settings.hpp"

namespace CLI {
class App;
}

namespace germgrain::tool {

/// Throws OptionError for text that is no such value.
void parse(std::string_view text, auto& value) { from_text(text, value); }

/// A command's options and action. It hides CLI11, whose header would double each command's compile time.
/// Targets must outlive the parse: keep them in a shared_ptr that the action holds.
class Command {
 public:
  using Reader = std::function<void(const std::string&)>;
  enum class Need { optional, required };

  explicit Command(CLI::App& app) : app_(&app) {}

  /// `example` ends the command's help.
  [[nodiscard]] Command subcommand(const std::string& name, const std::string& summary,
                                   const std::string& example) const;

  /// A name without dashes is a positional argument. `value_name` is shown in the help, as in "MIN:MAX".
  void custom(const std::string& names, const std::string& value_name, const std::string& help, Reader read,
              Need need = Need::optional) const;

  template <class T>
  void option(const std::string& names, const std::string& value_name, const std::string& help, T& target,
              Need need = Need::optional) const {
    custom(
        names, value_name, help, [&target](const std::string& text) { parse(text, target); }, need);
  }

  template <class Enum, class Target>
  void choice(const std::string& names, const std::string& help, Target& target,
              std::vector<std::pair<std::string, Enum>> values) const {
    std::string listed;
    for (const auto& value : values) listed += (listed.empty() ? "" : "|") + value.first;
    custom(names, listed, help, [&target, values, listed](const std::string& text) {
      for (const auto& value : values) {
        if (value.first != lower_case(text)) continue;
        target = value.second;
        return;
      }
      throw OptionError("'" + text + "' is not known; choose from " + listed);
    });
  }

  void options(const std::vector<TextOption>& options) const;
  void flag(const std::string& names, const std::string& help, bool& target) const;
  void paths(const std::string& name, const std::string& help, std::vector<std::filesystem::path>& target,
             Need need = Need::required) const;

  /// Adds --config FILE, whose settings count as options given before those of the command line.
  void config_option(std::filesystem::path& target) const;

  /// What the command does once its options are read. It returns the exit code, or throws.
  void action(std::function<int()> run) const;

 private:
  CLI::App* app_;
};

/// Parses the arguments, runs the chosen action and turns errors into a message and an exit code.
int run_program(int argc, char** argv, const std::function<void(const Command&)>& add_commands);

}  // namespace germgrain::tool
