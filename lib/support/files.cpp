#include "support/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "germgrain/error.hpp"

namespace germgrain::detail {
namespace {

/// Repeats pread or pwrite, either of which may do part of the work.
template <class Call, class Byte>
std::size_t transfer(Call call, int descriptor, std::uint64_t offset, std::span<Byte> bytes) {
  std::size_t done = 0;
  while (done < bytes.size()) {
    const ssize_t count =
        call(descriptor, bytes.data() + done, bytes.size() - done, static_cast<off_t>(offset + done));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) break;
    done += static_cast<std::size_t>(count);
  }
  return done;
}

}  // namespace

InputFile::InputFile(const std::filesystem::path& path) : name_(path.string()) {
  const auto refuse = [this](const std::string& cause) {
    throw InputError(fmt::format("{}: {}", name_, cause));
  };
  const auto refuse_by_errno = [&refuse] {
    refuse(fmt::format("cannot be opened ({}); check the path and its permissions",
                       std::generic_category().message(errno)));
  };
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) refuse_by_errno();
  if (S_ISDIR(status.st_mode)) refuse("is a folder; name a file in it");
  if (!S_ISREG(status.st_mode)) refuse("is a pipe or a device; save it as a file first");
  if (status.st_size == 0) refuse("is empty; copy or export it again");
  size_ = static_cast<std::uint64_t>(status.st_size);
  descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor_ < 0) refuse_by_errno();
}

InputFile::~InputFile() { close(descriptor_); }

std::size_t InputFile::read(std::uint64_t offset, std::span<std::byte> out) const {
  return transfer(pread, descriptor_, offset, out);
}

TemporaryFile::TemporaryFile() {
  const char* const chosen = std::getenv("TMPDIR");
  folder_ = chosen != nullptr && *chosen != 0 ? chosen : "/tmp";
  std::string name = folder_ + "/germgrain-XXXXXX";
  descriptor_ = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor_ < 0) fail();
  unlink(name.c_str());
}

TemporaryFile::~TemporaryFile() { close(descriptor_); }

void TemporaryFile::write(std::uint64_t offset, std::span<const std::byte> bytes) {
  if (transfer(pwrite, descriptor_, offset, bytes) != bytes.size()) fail();
}

void TemporaryFile::read(std::uint64_t offset, std::span<std::byte> out) const {
  if (transfer(pread, descriptor_, offset, out) != out.size()) fail();
}

void TemporaryFile::fail() const {
  throw OutputError(fmt::format("{}: cannot hold a temporary file ({}); set TMPDIR to a folder with room",
                                folder_, std::generic_category().message(errno)));
}

}  // namespace germgrain::detail
