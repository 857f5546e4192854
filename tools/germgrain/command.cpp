#include "command.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>

#include "console.hpp"

namespace germgrain::tool {
namespace {

constexpr int failed = 1, wrong_call = 2, interrupted = 130;

/// Carries an action's exit code out of CLI11's callback.
struct Finished {
  int code;
};

template <class Number>
void parse_number(std::string_view text, Number& value, const char* expected) {
  const char* const end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(static_cast<double>(value)))
    throw OptionError(fmt::format("'{}' is not {}", text, expected));
}

int complain(std::string_view message, int code) {
  print_error(message);
  return code;
}

}  // namespace

void parse(std::string_view text, double& value) { parse_number(text, value, "a number such as 2.5"); }
void parse(std::string_view text, int& value) { parse_number(text, value, "a whole number"); }
void parse(std::string_view text, std::uint64_t& value) {
  parse_number(text, value, "a whole number from 0");
}
void parse(std::string_view text, std::string& value) { value = text; }
void parse(std::string_view text, std::filesystem::path& value) { value = text; }

void parse(std::string_view text, Range& value) {
  const std::size_t colon = text.find(':');
  parse(text.substr(0, colon), value.min);
  parse(colon == std::string_view::npos ? text : text.substr(colon + 1), value.max);
}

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
    app.parse(argc, argv);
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
