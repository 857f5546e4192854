#pragma once

#include <fmt/core.h>

#include <algorithm>

#include "command.hpp"

namespace germgrain::tool {

/// --plane, --project, --mask, --pixel-size, --data-bar and --nodata.
inline void add_open_options(const Command& command, OpenOptions& target) {
  command.options(text_options(target));
}

/// MIN:MAX, in pixels or with a unit. `to_pixels` converts it for each image.
inline void add_size_option(const Command& command, const std::string& names, const std::string& help,
                            std::optional<SizeRange>& target) {
  command.custom(names, "MIN:MAX", help,
                 [&target](const std::string& text) { target = parse_size_range(text); });
}

[[nodiscard]] inline std::size_t parse_memory(const std::string& text) {
  const std::string lower = lower_case(text);
  const std::size_t digits = std::min(lower.find_first_not_of("0123456789."), lower.size());
  const std::size_t letter = std::min(lower.find_first_not_of(' ', digits), lower.size());
  const std::string unit = lower.substr(letter), rest = unit.empty() ? "" : unit.substr(1);
  const std::size_t power = unit.empty() ? std::string::npos : std::string_view("kmgt").find(unit[0]);
  if (digits == 0 || power == std::string::npos || !(rest.empty() || rest == "b" || rest == "ib"))
    throw OptionError(fmt::format("'{}' is not a size such as 256M or 2G", text));
  double number = 0;
  parse(lower.substr(0, digits), number);
  return static_cast<std::size_t>(
      std::min(0x1p60, number * static_cast<double>(std::size_t{1} << (10 * power + 10))));
}

inline void add_memory_option(const Command& command, std::size_t& target) {
  command.custom("--memory", "SIZE", "The most memory to use, such as 256M (default 1G)",
                 [&target](const std::string& text) { target = parse_memory(text); });
}

}  // namespace germgrain::tool
