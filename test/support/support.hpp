#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace germgrain::test {

/// Ends this case, and lets the others run. CTest shows the suite as skipped, unless a case of it failed.
[[noreturn]] void skip(const std::string& reason);

/// A file or folder of the test data. Skips the case if it is absent.
std::filesystem::path data_path(const std::string& relative);
std::filesystem::path source_path(const std::string& relative);
std::filesystem::path tool_path();

/// A new folder that is removed with the object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::string operator/(const std::string& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

std::string read_file(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, const std::string& bytes);

struct Outcome {
  int code = 0;
  std::string out, err;
};

/// Runs a program with these arguments, unchanged by the shell.
Outcome run(const std::vector<std::string>& words);
Outcome run_tool(std::vector<std::string> arguments);

/// Skips the case if the program is not on the PATH.
void require_program(const std::string& name);

/// Runs `work` on so many threads, even on a machine with fewer cores.
void with_threads(int threads, const std::function<void()>& work);

}  // namespace germgrain::test
