#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

// Finding the inputs of a program, and checking its outputs before the work starts.
namespace germgrain {

/// Whether an output is a file, and not standard output, a device or a pipe.
[[nodiscard]] bool names_file(const std::filesystem::path& path);
/// Throws OutputError.
void check_writable(const std::filesystem::path& file);

/// Quoted for a POSIX shell, if it needs to be.
[[nodiscard]] std::string shell_word(std::string_view word);

struct FoundImages {
  std::vector<std::filesystem::path> images;  ///< Each once, in the order given.
  std::vector<std::filesystem::path> lists;   ///< The files that named them.
  std::vector<std::string> notes = {};        ///< What was passed over in folders.
};

/// Opens up folders and lists. In a folder, names with one of the `ignored_endings` are not images.
[[nodiscard]] FoundImages find_images(const std::vector<std::filesystem::path>& arguments,
                                      const std::vector<std::string>& ignored_endings);

/// Files by the name of their option, such as "output" or "overlay".
using OutputPaths = std::map<std::string, std::filesystem::path>;

/// Throws OptionError if an output is also an input, or another output.
void check_distinct(const std::vector<std::filesystem::path>& inputs,
                    const std::vector<OutputPaths>& outputs);

}  // namespace germgrain
