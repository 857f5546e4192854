#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "germgrain/run.hpp"

// The text files that steer a batch, in any usual encoding and with any line ends. Readers throw InputError.
namespace germgrain {

struct Setting {
  std::string section;  ///< The last "[section]" above it, in lower case.
  std::string name;     ///< In lower case, with hyphens between words and none in front.
  std::string value;    ///< Empty for a name that stands alone.
  std::string place;    ///< For messages: "FILE: line N".
  bool stored = false;  ///< It is from a summary, where an option that is absent has its `when_absent` value.
};

/// Reads lines of "name = value", "name: value" or "--name value", with comments after '#'; or a JSON object,
/// or the member "options" of one.
[[nodiscard]] std::vector<Setting> read_settings(const std::filesystem::path& path);

/// Reads one path a line. A relative path is looked for beside the list, and else in the working folder.
[[nodiscard]] std::vector<std::filesystem::path> read_file_list(const std::filesystem::path& path);

/// Each throws OptionError for text that is no such value.
void from_text(std::string_view text, double& value);
void from_text(std::string_view text, int& value);
void from_text(std::string_view text, std::uint64_t& value);
void from_text(std::string_view text, Range& value);  ///< MIN:MAX, or one number for both.
inline void from_text(std::string_view text, std::string& value) { value = text; }
inline void from_text(std::string_view text, std::filesystem::path& value) { value = text; }
template <class T>
void from_text(std::string_view text, std::optional<T>& value) {
  from_text(text, value.emplace());
}

}  // namespace germgrain
