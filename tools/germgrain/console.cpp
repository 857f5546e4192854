#include "console.hpp"

#include <fmt/core.h>
#include <semaphore.h>
#include <tbb/global_control.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <mutex>
#include <thread>

#include "germgrain/output_file.hpp"
#include "reports.hpp"

namespace germgrain::tool {
namespace {

std::atomic<bool> stop_requested = false;
std::atomic<bool> bar_shown = false;
sem_t signalled;

/// A second signal ends the program at once.
void request_stop(int signal) {
  stop_requested = true;
  std::signal(signal, SIG_DFL);
  sem_post(&signalled);
}

void print_line(std::string line) {
  std::replace_if(
      line.begin(), line.end(), [](unsigned char c) { return c < ' '; }, '?');
  std::fputs(fmt::format("{}{}\n", bar_shown.exchange(false) ? "\r\033[K" : "", line).c_str(), stderr);
}

/// Ends a command that is too busy, or waits too long for input, to notice the request itself.
void enforce_stop() {
  while (sem_wait(&signalled) != 0) continue;
  std::this_thread::sleep_for(std::chrono::milliseconds(1500));
  OutputFile::abandon_all();
  print_error("interrupted; unfinished outputs are removed");
  std::_Exit(130);
}

}  // namespace

void print_error(std::string_view message) { print_line(fmt::format("germgrain: {}", message)); }

struct Console::State {
  using Clock = std::chrono::steady_clock;

  RunOptions run;
  bool quiet = false;
  std::optional<tbb::global_control> thread_limit;
  std::mutex mutex;
  Clock::time_point last_drawn = Clock::now();

  void draw(std::string_view stage, double done) {
    constexpr std::size_t width = 30;
    const std::lock_guard lock(mutex);
    if (Clock::now() - last_drawn < std::chrono::milliseconds(100)) return;
    last_drawn = Clock::now();
    const auto filled = static_cast<std::size_t>(std::clamp(done, 0.0, 1.0) * width);
    fmt::print(stderr, "\r\033[K{} [{:<{}}] {:3.0f} %", stage, std::string(filled, '#'), width, 100 * done);
    bar_shown = true;
  }
};

Console::Console() : state_(std::make_unique<State>()) {}

Console::~Console() {
  if (bar_shown.exchange(false)) std::fputs("\r\033[K", stderr);
}

void Console::add_options(const Command& command, bool seed) {
  if (seed)
    command.option("--seed", "N", "The same seed gives the same result (default 0)", state_->run.seed);
  command.option("--threads", "N", "Threads to use (default: all cores)", state_->run.threads);
  command.flag("--quiet,-q", "No progress and no messages but errors", state_->quiet);
}

void Console::start(RunOptions& options) {
  options.seed = state_->run.seed;
  options.threads = state_->run.threads;
  if (options.threads < 0 || options.threads > 4096)
    throw OptionError(fmt::format("--threads is {}; give 1 to 4096, or 0 for all cores", options.threads));
  // Without this, oneTBB gives an arena no more threads than the machine has cores.
  if (options.threads > 0)
    state_->thread_limit.emplace(tbb::global_control::max_allowed_parallelism, options.threads);
  static std::once_flag watching;
  std::call_once(watching, [] {
    sem_init(&signalled, 0, 0);
    std::thread(enforce_stop).detach();
  });
  std::signal(SIGINT, request_stop);
  std::signal(SIGTERM, request_stop);
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit then fails the write, as a full disk does
  const bool show_bar = !state_->quiet && isatty(STDERR_FILENO) != 0;
  options.progress = [state = state_.get(), show_bar](std::string_view stage, double done) {
    if (show_bar) state->draw(stage, done);
    return !stop_requested;
  };
}

void Console::start(RunOptions& options, ResultFiles& files) {
  state_->run.seed = options.seed;
  start(options);
  files.command = report_options(options).command;
  files.say = [this](MessageKind kind, const std::string& text) {
    if (kind == MessageKind::error)
      print_error(text);
    else
      say(kind == MessageKind::warning ? "warning: " + text : text);
  };
}

void Console::say(std::string_view message) const {
  if (!state_->quiet) print_line(std::string(message));
}

}  // namespace germgrain::tool
