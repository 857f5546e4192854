#pragma once

#include "command.hpp"
#include "germgrain/detect.hpp"
#include "germgrain/image.hpp"
#include "germgrain/units.hpp"

// The options of every command that reads images.
namespace germgrain::tool {

/// --plane, --mask, --pixel-size and --data-bar.
void add_open_options(const Command& command, OpenOptions& target);

void add_polarity_option(const Command& command, Polarity& target);
void add_channel_option(const Command& command, Channel& target);

/// MIN:MAX, in pixels or with a unit. `to_pixels` converts it for each image.
void add_size_option(const Command& command, const std::string& names, const std::string& help,
                     std::optional<SizeRange>& target);

}  // namespace germgrain::tool
