#pragma once

#include <string_view>

#include "germgrain/paths.hpp"

// Finding a batch's images, naming their outputs, and telling whether a file has changed.
namespace germgrain {
namespace fs = std::filesystem;
}

namespace germgrain::detail {

/// Whether -o means a folder: it is one, ends with a slash, or is new and has no extension.
[[nodiscard]] bool names_folder(const std::filesystem::path& path);
/// Throws OutputError.
void make_folder(const std::filesystem::path& folder);
/// Sorted, hidden ones included. Throws InputError.
[[nodiscard]] std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder);

/// The same for all paths of one file, whether or not it exists yet.
[[nodiscard]] std::filesystem::path resolved(const std::filesystem::path& path);

/// Whether an argument stands for several images: a folder, @LIST or LIST.txt.
[[nodiscard]] bool is_collection(const std::filesystem::path& argument);

/// A name for each image's outputs: its stem, or where stems clash, that with its folder or its extension.
/// No two differ in letter case alone, and none is "summary".
[[nodiscard]] std::vector<std::string> output_names(const std::vector<std::filesystem::path>& images);

/// Removes what a process that was killed left unfinished beside these outputs.
void remove_unfinished(const std::string& process, const std::vector<OutputPaths>& outputs);

[[nodiscard]] std::string hash_of(std::string_view bytes);
/// The size and a hash of up to 1 MiB from all over the file: the same for copies on other machines.
[[nodiscard]] std::string content_stamp(const std::filesystem::path& path);
/// The size and the time of the last change, which also shows an edit of one pixel.
[[nodiscard]] std::string change_stamp(const std::filesystem::path& path);

}  // namespace germgrain::detail
