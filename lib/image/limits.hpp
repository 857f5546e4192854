#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string_view>

#include "germgrain/error.hpp"
#include "support/files.hpp"

// What a file may promise. docs/images.md lists the same figures.
namespace germgrain::detail {

constexpr std::uint64_t max_side = 1'000'000;
constexpr std::uint64_t max_pixels = 250'000'000'000;
constexpr std::uint64_t max_bands = 1024;
constexpr std::uint64_t max_chunks = std::uint64_t{1} << 24;
constexpr std::uint64_t max_decoded_bytes = std::uint64_t{256} << 20;  ///< Of what must be decoded at once.
constexpr std::size_t max_pages = 100'000;

/// No Deflate stream grows by more than this when it is decoded.
constexpr std::uint64_t max_deflate_ratio = 1032;

inline void check_image_size(std::string_view name, std::uint64_t width, std::uint64_t height,
                             std::uint64_t bands) {
  if (width == 0 || height == 0 || bands == 0)
    throw InputError(fmt::format("{}: holds no pixels; export it again", name));
  if (width > max_side || height > max_side || width * height > max_pixels)
    throw InputError(fmt::format("{}: {} x {} pixels is past the limit of {} a side and {} in all; cut it up",
                                 name, width, height, max_side, max_pixels));
  if (bands > max_bands)
    throw InputError(fmt::format("{}: {} bands is past the limit of {}; export the bands that you need", name,
                                 bands, max_bands));
}

[[noreturn]] inline void throw_damaged(std::string_view name, std::string_view cause) {
  throw InputError(
      fmt::format("{}: {}; the file is damaged or cut short, so copy or export it again", name, cause));
}

[[noreturn]] inline void throw_overpromised(const InputFile& file, std::uint64_t width,
                                            std::uint64_t height) {
  throw_damaged(file.name(), fmt::format("{} x {} pixels are promised, in a file of {} bytes", width, height,
                                         file.size()));
}

inline void check_decoded_at_once(std::string_view name, std::string_view what, std::uint64_t bytes) {
  if (bytes > max_decoded_bytes)
    throw InputError(
        fmt::format("{}: {} of {} MiB is past the limit of {} MiB; save it as a TIFF in small tiles", name,
                    what, bytes >> 20, max_decoded_bytes >> 20));
}

}  // namespace germgrain::detail
