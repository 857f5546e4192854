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

}  // namespace germgrain::detail
