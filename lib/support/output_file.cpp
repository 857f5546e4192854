#include "germgrain/output_file.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "germgrain/error.hpp"

namespace germgrain {
namespace fs = std::filesystem;

OutputFile::OutputFile(fs::path path) : path_(std::move(path)) {
  if (path_.empty() || path_ == "-") {
    path_ = "standard output";
    file_ = stdout;
    return;
  }
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (fs::is_directory(status)) fail(EISDIR);
  if (fs::exists(status) && !fs::is_regular_file(status)) {
    unfinished_ = path_;
    file_ = std::fopen(path_.c_str(), "wb");
  } else {
    if (fs::exists(status) && access(path_.c_str(), W_OK) != 0) fail(errno);
    target_ = fs::exists(status) ? fs::canonical(path_, ignored) : path_;  // a link keeps pointing at it
    for (int attempt = 0; file_ == nullptr && (attempt == 0 || errno == EEXIST); ++attempt) {
      unfinished_ = target_.parent_path() / fmt::format(".germgrain-{}-{}.unfinished", getpid(), attempt);
      file_ = std::fopen(unfinished_.c_str(), "wbx");
    }
  }
  if (file_ == nullptr) fail(errno);
}

OutputFile::~OutputFile() {
  if (file_ != nullptr && file_ != stdout) std::fclose(file_);
  std::error_code ignored;
  if (!target_.empty()) fs::remove(unfinished_, ignored);
}

void OutputFile::write(std::string_view bytes) {
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail(errno);
}

void OutputFile::commit() {
  std::FILE* const file = std::exchange(file_, nullptr);
  if ((file == stdout ? std::fflush(file) : std::fclose(file)) != 0) fail(errno);
  if (!target_.empty() && std::rename(unfinished_.c_str(), target_.c_str()) != 0) fail(errno);
  target_.clear();
}

void OutputFile::fail(int error_number) const {
  const char* remedy = error_number == ENOENT   ? "create its folder first"
                       : error_number == EISDIR ? "name a file, not a folder"
                       : error_number == ENOSPC || error_number == EDQUOT
                           ? "free some space or write elsewhere"
                           : "choose a place that you may write to";
  throw OutputError(fmt::format("{}: cannot be written ({}); {}", path_.string(),
                                std::generic_category().message(error_number), remedy));
}

}  // namespace germgrain
