#include "germgrain/output_file.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>
#include <set>
#include <system_error>
#include <utility>

#include "germgrain/error.hpp"

namespace germgrain {
namespace fs = std::filesystem;
namespace {

struct UnfinishedFiles {
  std::mutex mutex;
  std::set<const fs::path*> paths;
};

/// Never destroyed, as another thread may abandon the files while the program exits.
UnfinishedFiles& unfinished_files() {
  static auto* const files = new UnfinishedFiles;
  return *files;
}

/// As far as the user and the file system allow. `more` are bits to add.
void copy_permissions(const fs::path& from, std::FILE* to, mode_t more) {
  struct stat earlier {};
  if (stat(from.c_str(), &earlier) != 0) return;
  const bool same_group = fchown(fileno(to), earlier.st_uid, earlier.st_gid) == 0 ||
                          fchown(fileno(to), static_cast<uid_t>(-1), earlier.st_gid) == 0;
  fchmod(fileno(to), (earlier.st_mode & (same_group ? 0777 : 0707)) | more);
}

}  // namespace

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
    const std::lock_guard lock(unfinished_files().mutex);
    for (int attempt = 0; file_ == nullptr && (attempt == 0 || errno == EEXIST); ++attempt) {
      unfinished_ = target_.parent_path() / fmt::format(".germgrain-{}-{}.unfinished", getpid(), attempt);
      file_ = std::fopen(unfinished_.c_str(), "wbx");
    }
    if (file_ == nullptr) fail(errno);
    unfinished_files().paths.insert(&unfinished_);
    copy_permissions(target_, file_, S_IRUSR | S_IWUSR);  // a library may open it again
  }
  if (file_ == nullptr) fail(errno);
}

OutputFile::~OutputFile() {
  if (file_ != nullptr && file_ != stdout) std::fclose(file_);
  std::error_code ignored;
  const std::lock_guard lock(unfinished_files().mutex);
  if (!target_.empty()) fs::remove(unfinished_, ignored);
  unfinished_files().paths.erase(&unfinished_);
}

void OutputFile::abandon_all() {
  unfinished_files().mutex.lock();
  std::error_code ignored;
  for (const fs::path* path : unfinished_files().paths) fs::remove(*path, ignored);
}

void OutputFile::write(std::string_view bytes) {
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail(errno);
}

void OutputFile::commit() {
  if (!target_.empty()) {
    copy_permissions(target_, file_, 0);
    // Or a power cut could leave the new name on an empty file. Some file systems cannot sync.
    if (std::fflush(file_) != 0 || (fsync(fileno(file_)) != 0 && errno != EINVAL && errno != ENOTSUP))
      fail(errno);
  }
  std::FILE* const file = std::exchange(file_, nullptr);
  if ((file == stdout ? std::fflush(file) : std::fclose(file)) != 0) fail(errno);
  const std::lock_guard lock(unfinished_files().mutex);
  if (!target_.empty() && std::rename(unfinished_.c_str(), target_.c_str()) != 0) fail(errno);
  target_.clear();
  unfinished_files().paths.erase(&unfinished_);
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
