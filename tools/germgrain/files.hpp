#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

// Finding a batch's images, naming their outputs, and telling whether a file has changed.
namespace germgrain::tool {

[[nodiscard]] std::string lower_case(std::string text);

/// Whether -o means a folder: it is one, ends with a slash, or is new and has no extension.
[[nodiscard]] bool names_folder(const std::filesystem::path& path);
/// Whether an output is a file, and not standard output, a device or a pipe.
[[nodiscard]] bool names_file(const std::filesystem::path& path);
/// Both throw OutputError.
void check_writable(const std::filesystem::path& file);
void make_folder(const std::filesystem::path& folder);
/// Sorted, hidden ones included. Throws InputError.
[[nodiscard]] std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder);

/// The same for all paths of one file, whether or not it exists yet.
[[nodiscard]] std::filesystem::path resolved(const std::filesystem::path& path);

/// Whether an argument stands for several images: a folder, @LIST or LIST.txt.
[[nodiscard]] bool is_collection(const std::filesystem::path& argument);

struct FoundImages {
  std::vector<std::filesystem::path> images;  ///< Each once, in the order given.
  std::vector<std::filesystem::path> lists;   ///< The files that named them.
};

/// Opens up folders and lists. In a folder, names with one of the `ignored_endings` are not images.
[[nodiscard]] FoundImages find_images(const std::vector<std::filesystem::path>& arguments,
                                      const std::vector<std::string>& ignored_endings);

/// A name for each image's outputs: its stem, or where stems clash, that with its folder or its extension.
/// No two differ in letter case alone, and none is "summary".
[[nodiscard]] std::vector<std::string> output_names(const std::vector<std::filesystem::path>& images);

/// Files by the name of their option, such as "output" or "overlay".
using OutputPaths = std::map<std::string, std::filesystem::path>;

/// Throws OptionError if an output is also an input, or another output.
void check_distinct(const std::vector<std::filesystem::path>& inputs,
                    const std::vector<OutputPaths>& outputs);

/// Removes what a process that was killed left unfinished beside these outputs.
void remove_unfinished(const std::string& process, const std::vector<OutputPaths>& outputs);

[[nodiscard]] std::string hash_of(std::string_view bytes);
/// The size and a hash of up to 1 MiB from all over the file: the same for copies on other machines.
[[nodiscard]] std::string content_stamp(const std::filesystem::path& path);
/// The size and the time of the last change, which also shows an edit of one pixel.
[[nodiscard]] std::string change_stamp(const std::filesystem::path& path);

}  // namespace germgrain::tool
