#pragma once

#include "germgrain/image.hpp"
#include "support/raster.hpp"

namespace germgrain::detail {

/// Whether it is a band, an index or a stain, and not all of the bands.
[[nodiscard]] inline bool picks_one_plane(const Channel& channel) {
  return channel.number != 0 || !channel.name.empty() || channel.index != VegetationIndex::none ||
         channel.mix == BandMix::haematoxylin || channel.mix == BandMix::dab;
}

/// As `parse_channel` reads it.
[[nodiscard]] std::string channel_word(const Channel& channel);

/// With a number in place of a name. Throws as `check_channel` does.
[[nodiscard]] Channel resolve_channel(const ImageInfo& info, Channel channel);

/// Throws OptionError if the image has no such band, or lacks the bands of the index.
void check_channel(const ImageInfo& info, const Channel& channel);

/// A resolved channel in a window inside the image. Infinite values become invalid.
[[nodiscard]] Raster read_channel(const Image& image, const Window& window, const Channel& channel);

}  // namespace germgrain::detail
