#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

// Text files as people save them. Every failure throws InputError.
namespace germgrain::detail {

inline constexpr std::size_t max_text_bytes = std::size_t{1} << 30;

/// The whole of a file or a pipe.
[[nodiscard]] std::string read_bytes(const std::filesystem::path& path, std::size_t limit = max_text_bytes);

/// Valid UTF-8 without a byte-order mark, and with "\n" for every line end. Reads UTF-8, UTF-16 and UTF-32,
/// and takes any other bytes for Latin-1, which leaves digits and English words right in every code page.
[[nodiscard]] std::string decode_text(std::string_view bytes, std::string_view name);

[[nodiscard]] std::string read_text(const std::filesystem::path& path, std::size_t limit = max_text_bytes);

/// Without spaces, tabs, line ends and no-break spaces at either end.
[[nodiscard]] std::string_view trim(std::string_view text);
[[nodiscard]] std::string lower_case(std::string_view text);

/// The start of a user's text, in quotes and on one line, for a message.
[[nodiscard]] std::string excerpt(std::string_view text);

}  // namespace germgrain::detail
