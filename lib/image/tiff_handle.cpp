#include "image/tiff_handle.hpp"

#include <sys/mman.h>

#include <array>
#include <cstdio>
#include <memory>
#include <utility>

#include "image/limits.hpp"

namespace germgrain::detail {

/// Handles share one descriptor, so each keeps a position of its own.
struct TiffHandle::Callbacks {
  static TiffHandle& self(thandle_t handle) { return *static_cast<TiffHandle*>(handle); }

  static tmsize_t read(thandle_t handle, void* out, tmsize_t size) {
    const std::size_t count = self(handle).file_->read(
        self(handle).position_, {static_cast<std::byte*>(out), static_cast<std::size_t>(size)});
    if (const std::string& header = self(handle).header_; self(handle).position_ < header.size())
      header.copy(static_cast<char*>(out), count, self(handle).position_);
    self(handle).position_ += count;
    return static_cast<tmsize_t>(count);
  }
  static tmsize_t write(thandle_t, void*, tmsize_t) { return -1; }
  static toff_t seek(thandle_t handle, toff_t offset, int from) {
    std::uint64_t& position = self(handle).position_;
    return position = offset + (from == SEEK_CUR ? position : from == SEEK_END ? size(handle) : 0);
  }
  static int close(thandle_t) { return 0; }
  static toff_t size(thandle_t handle) { return self(handle).file_->size(); }
  static int map(thandle_t handle, void** base, toff_t* length) {
    *length = size(handle);
    void* const mapping = mmap(nullptr, *length, PROT_READ, MAP_SHARED, self(handle).file_->descriptor(), 0);
    if (mapping == MAP_FAILED) return 0;
    *base = self(handle).mapping_ = mapping;
    return 1;
  }
  static void unmap(thandle_t, void* base, toff_t length) { munmap(base, length); }

  static std::string message(const char* format, va_list arguments) {
    std::array<char, 200> text{};
    std::vsnprintf(text.data(), text.size(), format, arguments);
    return text.data();
  }
  static int error(TIFF*, void* handle, const char*, const char* format, va_list arguments) {
    if (self(handle).fault_.empty()) self(handle).fault_ = message(format, arguments);
    return 1;
  }
  /// The JPEG and fax decoders only warn when they make pixels up.
  static int warning(TIFF*, void* handle, const char*, const char* format, va_list arguments) {
    const std::string text = message(format, arguments);
    const bool harmless = text.find("extraneous bytes") != std::string::npos;
    for (const char* start : {"Corrupt JPEG", "Premature", "Line length mismatch", "Improper JPEG strip"})
      if (text.starts_with(start) && !harmless && self(handle).fault_.empty()) self(handle).fault_ = text;
    return 1;
  }

  static auto options(TiffHandle* handle) {
    std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(TIFFOpenOptionsAlloc(),
                                                                             TIFFOpenOptionsFree);
    if (!options) throw std::bad_alloc();
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), error, handle);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), warning, handle);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), 2 * max_decoded_bytes);
    return options;
  }
};

namespace {

/// The file's header, as if it began at that directory. To go to one, libtiff would count all the others, and
/// the time of a stack would grow with the square of its pages.
std::string header_pointing_at(const InputFile& file, std::uint64_t directory) {
  std::string header(16, '\0');
  if (file.read(0, std::as_writable_bytes(std::span(header))) != header.size()) return {};
  const std::size_t bytes = header[2] == '+' || header[3] == '+' ? 8 : 4;
  header.resize(2 * bytes);
  for (std::size_t i = 0; i < bytes; ++i)
    header[header[0] == 'I' ? bytes + i : 2 * bytes - 1 - i] = static_cast<char>(directory >> 8 * i);
  return header;
}

}  // namespace

TiffHandle::TiffHandle(const InputFile& file, Access access, std::uint64_t directory)
    : file_(&file), header_(directory != 0 ? header_pointing_at(file, directory) : "") {
  // c leaves strips as they are stored, and O loads their offsets on demand.
  tiff_ = TIFFClientOpenExt("file", access == Access::mapped ? "rcO" : "rcOm", this, Callbacks::read,
                            Callbacks::write, Callbacks::seek, Callbacks::close, Callbacks::size,
                            Callbacks::map, Callbacks::unmap, Callbacks::options(this).get());
  if (tiff_ == nullptr)
    throw_damaged(file.name(), fmt::format("{} cannot be read ({})",
                                           directory != 0 ? "a page" : "the TIFF header", fault_));
  fault_.clear();
}

TiffHandle::TiffHandle(const std::filesystem::path& path, bool big)
    : tiff_(TIFFOpenExt(path.c_str(), big ? "w8" : "w", Callbacks::options(this).get())) {}

TiffHandle::~TiffHandle() {
  if (tiff_ != nullptr) TIFFClose(tiff_);
}

std::string TiffHandle::take_fault() { return std::exchange(fault_, {}); }

void TiffHandle::select(std::uint64_t directory) {
  if (TIFFCurrentDirOffset(tiff_) != directory && TIFFSetSubDirectory(tiff_, directory) == 0)
    throw_damaged(file_->name(), fmt::format("a page cannot be read ({})", take_fault()));
  fault_.clear();
}

void TiffHandle::drop_mapped_pages() const {
  if (mapping_ != nullptr) madvise(mapping_, file_->size(), MADV_DONTNEED);
}

/// How a tag is fetched depends on whether some other library in the process has registered it.
template <class Item>
std::span<const Item> TiffHandle::items(std::uint32_t tag, TIFFDataType type) const {
  const TIFFField* const field = TIFFFindField(tiff_, tag, TIFF_ANY);
  if (field == nullptr || TIFFFieldDataType(field) != type) return {};
  const Item* data = nullptr;
  std::uint32_t count = 0;
  if (TIFFFieldPassCount(field) == 0) {
    if (type != TIFF_ASCII || TIFFGetField(tiff_, tag, &data) == 0 || data == nullptr) return {};
    while (data[count] != 0) ++count;
  } else if (TIFFFieldSetGetCountSize(field) == 2) {
    std::uint16_t short_count = 0;
    TIFFGetField(tiff_, tag, &short_count, &data);
    count = short_count;
  } else {
    TIFFGetField(tiff_, tag, &count, &data);
  }
  return {data, data != nullptr ? count : 0};
}

std::string TiffHandle::bytes(std::uint32_t tag) const {
  std::string text;
  for (const TIFFDataType type : {TIFF_ASCII, TIFF_BYTE, TIFF_UNDEFINED})
    if (const auto letters = items<char>(tag, type); !letters.empty())
      text.assign(letters.begin(), letters.end());
  return text;
}

std::string TiffHandle::text(std::uint32_t tag) const {
  std::string text = bytes(tag);
  text.erase(text.find_last_not_of('\0') + 1);
  return text;
}

std::vector<double> TiffHandle::doubles(std::uint32_t tag) const {
  const auto values = items<double>(tag, TIFF_DOUBLE);
  return {values.begin(), values.end()};
}

std::vector<std::uint32_t> TiffHandle::longs(std::uint32_t tag) const {
  const auto values = items<std::uint32_t>(tag, TIFF_LONG);
  return {values.begin(), values.end()};
}

std::vector<std::uint16_t> TiffHandle::shorts(std::uint32_t tag) const {
  const auto values = items<std::uint16_t>(tag, TIFF_SHORT);
  return {values.begin(), values.end()};
}

}  // namespace germgrain::detail
