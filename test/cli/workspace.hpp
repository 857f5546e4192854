#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

#include "germgrain/scene.hpp"
#include "support/support.hpp"

namespace germgrain::test {

/// A folder in which shell lines run, with the tool as `germgrain` and a quick detection as `$detect`.
class Workspace {
 public:
  Outcome shell(const std::string& line) const {
    return run(
        {"sh", "-c",
         "cd \"$0\"; PATH=\"$1:$PATH\"; detect='germgrain detect --radius 4:9 --polarity bright'; " + line,
         scratch_.path(), tool_path().parent_path()});
  }

  /// Returns the number of objects. An image wider than 1300 pixels has a block for every 900.
  std::size_t add_image(const std::string& name, int width, std::size_t count, int height = 48) const {
    SceneOptions options;
    options.width = width;
    options.height = height;
    options.count = options.seed = count;
    options.radius = {5, 8};
    const Scene scene = generate_scene(options);
    std::filesystem::create_directories((scratch_.path() / name).parent_path());
    write_tiff(scratch_ / name, scene.image(), SampleType::uint8);
    return scene.objects.size();
  }

  [[nodiscard]] std::string path(const std::string& name) const { return scratch_ / name; }
  [[nodiscard]] std::string read(const std::string& name) const { return read_file(scratch_ / name); }
  void write(const std::string& name, const std::string& bytes) const { write_file(scratch_ / name, bytes); }
  [[nodiscard]] bool has(const std::string& name) const { return std::filesystem::exists(scratch_ / name); }
  [[nodiscard]] std::size_t rows(const std::string& name) const {
    return static_cast<std::size_t>(std::ranges::count(read(name), '\n')) - 1;
  }
  /// Hidden files too.
  [[nodiscard]] std::string listing() const { return shell("LC_ALL=C ls -A | xargs").out; }

 private:
  Scratch scratch_;
};

}  // namespace germgrain::test

/// Checks a shell line's exit code, and that its messages hold the text.
#define CHECK_SHELL(line, expected_code, text)                                                   \
  do {                                                                                           \
    const germgrain::test::Outcome outcome = shell(line);                                        \
    BOOST_TEST((outcome.code == (expected_code) && outcome.err.find(text) != std::string::npos), \
               (line) << " gave " << outcome.code << ": " << outcome.err);                       \
  } while (false)
