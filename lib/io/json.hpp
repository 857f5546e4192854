#pragma once

#include <cstddef>
#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <string_view>

namespace germgrain::detail {

/// Reads JSON in any encoding, with comments. Throws an InputError that names the line and ends with
/// `remedy`.
[[nodiscard]] nlohmann::json read_json(const std::filesystem::path& path, std::size_t limit,
                                       std::string_view remedy);
/// The same for text in memory, which messages call `name`.
[[nodiscard]] nlohmann::json parse_json(const std::string& text, const std::string& name,
                                        std::string_view remedy);

/// In quotes. Invalid UTF-8 is replaced.
[[nodiscard]] std::string json_string(const std::string& text);

}  // namespace germgrain::detail
