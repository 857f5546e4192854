#include "pipeline/batch/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <fstream>
#include <map>
#include <set>

#include "germgrain/error.hpp"
#include "germgrain/output_file.hpp"
#include "germgrain/settings.hpp"
#include "image/image_file.hpp"
#include "io/text.hpp"

namespace germgrain::detail {
namespace {

bool is_folder(const fs::path& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

bool has_at_sign(const fs::path& argument) {
  std::error_code ignored;
  return argument.native().starts_with('@') && !fs::exists(argument, ignored);
}

std::string passed_over(const fs::path& folder, const std::vector<fs::path>& files, std::string_view why) {
  constexpr std::size_t most_named = 3;
  std::string names;
  for (const fs::path& file : std::span(files).first(std::min(files.size(), most_named)))
    names += (names.empty() ? "" : ", ") + file.filename().string();
  return fmt::format("{}: {} file(s) passed over, {}: {}{}", folder.string(), files.size(), why, names,
                     files.size() > most_named ? ", ..." : "");
}

/// Each file of an OME set opens the whole set. Returns those that are dropped.
std::vector<fs::path> keep_first_of_each_set(std::vector<fs::path>& images) {
  std::set<fs::path> covered;
  std::vector<fs::path> kept, dropped;
  for (const fs::path& image : images) {
    (covered.contains(image) ? dropped : kept).push_back(image);
    if (covered.contains(image) || lower_case(image.filename().native()).find(".ome.") == std::string::npos)
      continue;
    try {
      for (const fs::path& sibling : ImageFile(image).siblings()) covered.insert(sibling);
    } catch (const InputError&) {  // told when its turn comes
    }
  }
  images = std::move(kept);
  return dropped;
}

std::vector<fs::path> images_in(const fs::path& folder, const std::vector<std::string>& ignored_endings,
                                std::vector<std::string>& notes) {
  constexpr std::array<std::string_view, 9> extensions{".tif",    ".tiff", ".btf", ".tf8", ".svs",
                                                       ".qptiff", ".png",  ".jpg", ".jpeg"};
  std::vector<fs::path> images, others;
  for (const fs::path& path : files_in(folder)) {
    const std::string name = lower_case(path.filename().native());
    const auto ends_name = [&](std::string_view ending) { return name.ends_with(ending); };
    const bool wanted =
        std::ranges::any_of(extensions, ends_name) && std::ranges::none_of(ignored_endings, ends_name);
    if (!name.starts_with('.')) (wanted ? images : others).push_back(path);
  }
  if (!others.empty())
    notes.push_back(passed_over(folder, others, "being results or not named as TIFF, PNG or JPEG images"));
  if (const std::vector<fs::path> parts = keep_first_of_each_set(images); !parts.empty())
    notes.push_back(passed_over(folder, parts, "being read with the first of their OME set"));
  if (images.empty())
    throw InputError(
        fmt::format("{}: the folder holds no TIFF, PNG or JPEG file; name subfolders too, or the files",
                    folder.string()));
  return images;
}

/// Renames the images whose names clash, where that tells them apart.
template <class Rename>
void tell_apart(std::vector<std::string>& names, const Rename& rename) {
  std::map<std::string, std::vector<std::size_t>> groups;
  for (std::size_t i = 0; i < names.size(); ++i) groups[lower_case(names[i])].push_back(i);
  for (const auto& group : groups) {
    if (group.second.size() == 1) continue;
    std::set<std::string> distinct;
    for (const std::size_t i : group.second) distinct.insert(lower_case(rename(i)));
    if (distinct.size() == 1) continue;
    for (const std::size_t i : group.second) names[i] = rename(i);
  }
}

}  // namespace

bool names_folder(const fs::path& path) {
  std::error_code ignored;
  if (path.empty() || path == "-") return false;
  return is_folder(path) || !path.has_filename() || (!path.has_extension() && !fs::exists(path, ignored));
}

void make_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (!folder.empty() && !is_folder(folder))
    throw OutputError(fmt::format("{}: the folder cannot be made ({}); choose a place that you may write to",
                                  folder.string(), error.message()));
}

std::vector<fs::path> files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder.empty() ? "." : folder, error))
    if (!is_folder(entry)) files.push_back(folder / entry.path().filename());
  if (error)
    throw InputError(
        fmt::format("{}: the folder cannot be read ({}); check the path", folder.string(), error.message()));
  std::sort(files.begin(), files.end());
  return files;
}

fs::path resolved(const fs::path& path) {
  std::error_code error;
  const fs::path absolute = fs::absolute(path, error), canonical = fs::weakly_canonical(absolute, error);
  return error ? absolute.lexically_normal() : canonical;
}

bool is_collection(const fs::path& argument) {
  const std::string extension = lower_case(argument.extension().native());
  return is_folder(argument) || has_at_sign(argument) || extension == ".txt" || extension == ".lst";
}

std::vector<std::string> output_names(const std::vector<fs::path>& images) {
  std::vector<std::string> names;
  names.reserve(images.size());
  for (const fs::path& image : images) names.push_back(image.stem());
  tell_apart(names, [&](std::size_t i) {
    return resolved(images[i].parent_path() / ".").filename().string() + "_" + names[i];
  });
  tell_apart(names, [&](std::size_t i) {
    return images[i].has_extension() ? names[i] + "_" + images[i].extension().string().substr(1) : names[i];
  });
  std::map<std::string, int> uses{{"summary", 1}};
  std::set<std::string> taken;
  for (const std::string& name : names) taken.insert(lower_case(name));
  for (std::string& name : names) {
    int& number = uses[lower_case(name)];
    if (++number == 1) continue;
    while (!taken.insert(lower_case(fmt::format("{}_{}", name, number))).second) ++number;
    name = fmt::format("{}_{}", name, number);
  }
  return names;
}

void remove_unfinished(const std::string& process, const std::vector<OutputPaths>& outputs) {
  std::set<fs::path> folders;
  for (const OutputPaths& paths : outputs)
    for (const auto& output : paths) folders.insert(output.second.parent_path());
  std::error_code ignored;
  for (const fs::path& folder : folders) {
    if (process.empty() || !fs::is_directory(folder / ".", ignored)) continue;
    for (const fs::path& file : files_in(folder))
      if (file.extension() == ".unfinished" &&
          file.filename().native().starts_with(".germgrain-" + process + "-"))
        fs::remove(file, ignored);
  }
}

std::string hash_of(std::string_view bytes) {
  std::uint64_t hash = 0xCBF29CE484222325;  // FNV-1a
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  return fmt::format("{:016x}", hash);
}

std::string content_stamp(const fs::path& path) {
  constexpr std::uintmax_t pieces = 64, piece = 16 << 10;
  std::error_code error;
  const std::uintmax_t size = fs::file_size(path, error);
  if (error) return "absent";
  std::ifstream file(path, std::ios::binary);
  std::string sample(std::min(size, pieces * piece), '\0');
  if (size == sample.size()) file.read(sample.data(), static_cast<std::streamsize>(size));
  for (std::uintmax_t i = 0; i < pieces && size > sample.size(); ++i)
    file.seekg(static_cast<std::streamoff>((size - piece) * i / (pieces - 1)))
        .read(&sample[i * piece], piece);
  return fmt::format("{} bytes, hash {}", size, hash_of(sample));
}

std::string change_stamp(const fs::path& path) {
  std::error_code error;
  const std::uintmax_t size = fs::file_size(path, error);
  if (error) return "absent";
  const auto changed = std::chrono::file_clock::to_sys(fs::last_write_time(path, error)).time_since_epoch();
  return fmt::format("{} bytes, time {}", size, changed.count());
}

}  // namespace germgrain::detail

namespace germgrain {

using namespace detail;

bool names_file(const fs::path& path) {
  std::error_code ignored;
  if (path.empty() || path == "-" || path.native().starts_with("/dev/std") ||
      path.native().starts_with("/dev/fd/"))
    return false;
  return fs::is_regular_file(path, ignored) || !fs::exists(path, ignored);
}

void check_writable(const fs::path& file) {
  if (names_file(file)) const OutputFile never_committed(file);
}

FoundImages find_images(const std::vector<fs::path>& arguments,
                        const std::vector<std::string>& ignored_endings) {
  FoundImages found;
  std::set<fs::path> seen;
  const auto add = [&](const fs::path& path) {
    // Links keep their own names: two links to one file are two images.
    for (const fs::path& image :
         is_folder(path) ? images_in(path, ignored_endings, found.notes) : std::vector{path})
      if (seen.insert(resolved(image.parent_path() / ".") / image.filename()).second)
        found.images.push_back(image);
  };
  for (const fs::path& argument : arguments) {
    if (is_folder(argument) || !is_collection(argument)) {
      add(argument);
      continue;
    }
    found.lists.emplace_back(argument.native().substr(has_at_sign(argument) ? 1 : 0));
    for (const fs::path& listed : read_file_list(found.lists.back())) add(listed);
  }
  return found;
}

std::string shell_word(std::string_view word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("+,-./:=@_").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), is_plain)) return std::string(word);
  std::string quoted = "'";
  for (const char c : word) c == '\'' ? quoted += "'\\''" : quoted += c;
  return quoted + "'";
}

void check_distinct(const std::vector<fs::path>& inputs, const std::vector<OutputPaths>& outputs) {
  std::set<fs::path> read, written;
  for (const fs::path& input : inputs)
    if (!input.empty()) read.insert(resolved(input));
  for (const OutputPaths& paths : outputs)
    for (const auto& [name, path] : paths) {
      const bool standard = path.empty() || path == "-";
      if (!standard && !names_file(path)) continue;
      const fs::path file = standard ? "standard output" : resolved(path);
      if (read.contains(file))
        throw OptionError(
            fmt::format("{}: --{} would overwrite this input; choose another name", path.string(), name));
      if (!written.insert(file).second)
        throw OptionError(fmt::format("{}: two outputs would go there; give --{} a file of its own",
                                      (standard ? file : path).string(), name));
    }
}

}  // namespace germgrain
