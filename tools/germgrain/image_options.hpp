#pragma once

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

}  // namespace germgrain::tool
