#include "support/support.hpp"

namespace germgrain::test {

std::filesystem::path data_path(const std::string& relative) {
  std::filesystem::path path = std::filesystem::path(GERMGRAIN_TEST_DATA) / relative;
  if (!std::filesystem::exists(path)) skip(path.string() + " is absent; set GERMGRAIN_TEST_DATA in CMake");
  return path;
}

std::filesystem::path source_path(const std::string& relative) {
  return std::filesystem::path(GERMGRAIN_SOURCE) / relative;
}

std::filesystem::path tool_path() { return GERMGRAIN_TOOL; }

}  // namespace germgrain::test
