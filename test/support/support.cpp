#include "support/support.hpp"

#include <sys/wait.h>
#include <tbb/global_control.h>

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "support/parallel.hpp"

namespace germgrain::test {
namespace {

std::string quote(const std::string& word) {
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

}  // namespace

Scratch::Scratch() {
  std::string name = std::filesystem::temp_directory_path() / "germgrain-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot create " + name);
  path_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string read_file(const std::filesystem::path& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return bytes.str();
}

void write_file(const std::filesystem::path& path, const std::string& bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
}

Outcome run(const std::vector<std::string>& words) {
  const Scratch scratch;
  std::string line;
  for (const std::string& word : words) line += quote(word) + " ";
  const int status =
      std::system((line + ">" + quote(scratch / "out") + " 2>" + quote(scratch / "err")).c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_file(scratch / "out"),
          read_file(scratch / "err")};
}

Outcome run_tool(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), tool_path());
  return run(arguments);
}

void require_program(const std::string& name) {
  if (run({"sh", "-c", "command -v " + quote(name)}).code != 0) skip(name + " is not installed");
}

void with_threads(int threads, const std::function<void()>& work) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism,
                                  static_cast<std::size_t>(threads));
  detail::run_in_arena(threads, work);
}

}  // namespace germgrain::test
