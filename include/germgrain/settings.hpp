#pragma once

#include <filesystem>
#include <string>
#include <vector>

// The text files that steer a batch, in any usual encoding and with any line ends. Both throw InputError.
namespace germgrain {

struct Setting {
  std::string section;  ///< The last "[section]" above it, in lower case.
  std::string name;     ///< In lower case, with hyphens between words and none in front.
  std::string value;    ///< Empty for a name that stands alone.
  std::string place;    ///< For messages: "FILE: line N".
};

/// Reads lines of "name = value", "name: value" or "--name value", with comments after '#'; or a JSON object,
/// or the member "options" of one.
[[nodiscard]] std::vector<Setting> read_settings(const std::filesystem::path& path);

/// Reads one path a line. A relative path is looked for beside the list, and else in the working folder.
[[nodiscard]] std::vector<std::filesystem::path> read_file_list(const std::filesystem::path& path);

}  // namespace germgrain
