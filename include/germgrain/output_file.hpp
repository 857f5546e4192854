#pragma once

#include <cstdio>
#include <filesystem>
#include <string_view>

namespace germgrain {

/// A file that appears whole or not at all. It is written under another name beside its own, and removed
/// unless `commit` is reached, which syncs it. It keeps the permissions of a file that it replaces. A device
/// or a pipe is written directly. Every failure throws OutputError.
class OutputFile {
 public:
  /// An empty path, or "-", is standard output.
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  void commit();

  /// For a program that is about to exit without unwinding: removes the unfinished files of every thread. Any
  /// thread that then opens, commits or destroys an output waits for ever.
  static void abandon_all();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// For libraries that open the file themselves. They must close it before `commit`.
  [[nodiscard]] const std::filesystem::path& unfinished_path() const { return unfinished_; }

 private:
  [[noreturn]] void fail(int error_number) const;

  std::filesystem::path path_, unfinished_, target_;
  std::FILE* file_ = nullptr;
};

}  // namespace germgrain
