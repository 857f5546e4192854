#include "command.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "console.hpp"
#include "germgrain/settings.hpp"

namespace germgrain::tool {
namespace {

constexpr int failed = 1, wrong_call = 2, interrupted = 130;

/// Carries an action's exit code out of CLI11's callback.
struct Finished {
  int code;
};

int complain(std::string_view message, int code) {
  print_error(message);
  return code;
}

/// The settings of a file as arguments of the command.
std::vector<std::string> arguments_in(const std::filesystem::path& file, const CLI::App& command) {
  std::vector<std::string> arguments;
  std::map<std::string, std::string> seen;
  const std::vector<Setting> settings = read_settings(file);
  if (!settings.empty() && settings[0].stored) {
    DetectBatch objects;
    FibreBatch fibres;
    for (const TextOption& option :
         command.check_name("fibres") ? text_options(fibres) : text_options(objects))
      if (!option.when_absent.empty() && command.get_option_no_throw("--" + option.name) != nullptr)
        arguments.push_back("--" + option.name + "=" + option.when_absent);
  }
  for (const Setting& setting : settings) {
    const auto refuse = [&](std::string_view cause) {
      return OptionError(fmt::format("{}: '{:.60}' {}", setting.place, setting.name, cause));
    };
    const auto is_section = [&](const CLI::App* other) { return other->check_name(setting.section); };
    const bool for_another =
        !command.check_name(setting.section) && !command.get_parent()->get_subcommands(is_section).empty();
    if (for_another) continue;
    const CLI::Option* option = command.get_option_no_throw("--" + setting.name);
    if (option == nullptr || setting.name == "config" || setting.name == "help")
      throw refuse(
          fmt::format("is no setting of {}; see --help, or start a comment with #", command.get_name()));
    if (seen.emplace(setting.name, setting.value).first->second != setting.value)
      throw refuse("is given twice with different values; keep one");
    if (setting.value.empty() && option->get_expected_min() > 0)
      throw refuse("has no value; write NAME = VALUE");
    arguments.push_back("--" + setting.name + (setting.value.empty() ? "" : "=" + setting.value));
  }
  return arguments;
}

/// Puts the settings of each --config file first, so that the command line overrides them.
std::vector<std::string> with_config(const std::vector<std::string>& arguments, const CLI::App& app) {
  const auto commands = app.get_subcommands([&](const CLI::App* command) {
    return !arguments.empty() && command->check_name(arguments[0]) &&
           command->get_option_no_throw("--config") != nullptr;
  });
  if (commands.empty()) return arguments;
  std::vector<std::string> all{arguments[0]};
  constexpr std::string_view joined = "--config=";
  for (std::size_t i = 1; i < arguments.size() && arguments[i] != "--"; ++i) {
    const bool follows = arguments[i] == "--config" && i + 1 < arguments.size();
    if (!follows && !arguments[i].starts_with(joined)) continue;
    for (std::string& argument :
         arguments_in(follows ? arguments[i + 1] : arguments[i].substr(joined.size()), *commands[0]))
      all.push_back(std::move(argument));
  }
  all.insert(all.end(), arguments.begin() + 1, arguments.end());
  return all;
}

}  // namespace

Command Command::subcommand(const std::string& name, const std::string& summary,
                            const std::string& example) const {
  return Command(*app_->add_subcommand(name, summary)->footer("Example:\n  " + example));
}

void Command::custom(const std::string& names, const std::string& value_name, const std::string& help,
                     Reader read, Need need) const {
  const auto named = [names, read = std::move(read)](const std::string& text) {
    try {
      read(text);
    } catch (const OptionError& error) {
      throw OptionError(fmt::format("{}: {}", names, error.what()));
    }
  };
  app_->add_option_function<std::string>(names, named, help)
      ->type_name(value_name)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast)
      ->required(need == Need::required);
}

void Command::options(const std::vector<TextOption>& options) const {
  for (const TextOption& option : options) {
    const auto set_flag = [set = option.set](std::int64_t count) { set(count > 0 ? "true" : "false"); };
    if (option.value_name.empty())
      app_->add_flag_function("--" + option.name, set_flag, option.help)
          ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
    else
      custom("--" + option.name, option.value_name, option.help, option.set);
  }
}

void Command::flag(const std::string& names, const std::string& help, bool& target) const {
  app_->add_flag(names, target, help);
}

void Command::paths(const std::string& name, const std::string& help,
                    std::vector<std::filesystem::path>& target, Need need) const {
  const auto store = [&target](const std::vector<std::string>& texts) {
    target.assign(texts.begin(), texts.end());
  };
  app_->add_option_function<std::vector<std::string>>(name, store, help)
      ->type_name("PATH")
      ->required(need == Need::required);
}

void Command::config_option(std::filesystem::path& target) const {
  option("--config", "FILE", "Options as lines of NAME = VALUE; those on the command line win", target);
}

void Command::action(std::function<int()> run) const {
  app_->callback([run = std::move(run)] { throw Finished{run()}; });
}

int run_program(int argc, char** argv, const std::function<void(const Command&)>& add_commands) {
  CLI::App app("Finds, counts and measures objects in images with marked point processes.", "germgrain");
  try {
    app.set_version_flag("--version", std::string("germgrain ") + version());
    app.require_subcommand(0, 1);
    add_commands(Command(app));
    app.footer("Example:\n  germgrain detect nuclei.tif --radius 4:14 -o nuclei.csv");
    const std::vector<std::string> arguments = with_config({argv + std::min(argc, 1), argv + argc}, app);
    app.parse(std::vector<std::string>(arguments.rbegin(), arguments.rend()));
    fmt::print(stderr, "{}", app.help());
    return wrong_call;
  } catch (const Finished& finished) {
    return finished.code;
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    return complain(fmt::format("{}; see --help", error.what()), wrong_call);
  } catch (const OptionError& error) {
    return complain(error.what(), wrong_call);
  } catch (const Cancelled&) {
    return complain("interrupted; unfinished outputs are removed", interrupted);
  } catch (const std::bad_alloc&) {
    return complain("out of memory; lower --memory or --threads", failed);
  } catch (const std::exception& error) {
    return complain(error.what(), failed);
  }
}

}  // namespace germgrain::tool
