#include "image/channel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "germgrain/error.hpp"

namespace germgrain::detail {
namespace {

constexpr int red = 0, green = 1, blue = 2, near_infrared = 3;

Raster read_band(const Image& image, const Window& window, int band) {
  Raster raster(window.width, window.height);
  image.read(window, band, raster.values());
  return raster;
}

/// Summed in double precision, so that equal bands give exactly their own value. A stripe at a time, so that
/// its tiles are still in the cache when the next band is read.
Raster mean_of_bands(const Image& image, const Window& window) {
  constexpr int stripe = 128;
  const int bands = image.info().bands;
  if (bands == 1) return read_band(image, window, 0);
  Raster raster(window.width, window.height);
  std::vector<double> sums;
  for (Window part{window.x, window.y, window.width, 0}; part.y < window.y + window.height;
       part.y += part.height) {
    part.height = std::min(stripe - part.y % stripe, window.y + window.height - part.y);
    const std::span<float> values(raster.row(part.y - window.y), part.pixels());
    sums.assign(values.size(), 0);
    for (int band = 0; band < bands; ++band) {
      image.read(part, band, values);
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += values[i];
    }
    for (std::size_t i = 0; i < sums.size(); ++i) values[i] = static_cast<float>(sums[i] / bands);
  }
  return raster;
}

Raster vegetation(const Image& image, const Window& window, VegetationIndex index) {
  const bool ndvi = index == VegetationIndex::ndvi;
  Raster raster = read_band(image, window, red);
  const Raster leaf = read_band(image, window, ndvi ? near_infrared : green);
  const Raster third = ndvi ? Raster() : read_band(image, window, blue);
  for (std::size_t i = 0; i < window.pixels(); ++i) {
    const float others = raster.values()[i] + (ndvi ? 0 : third.values()[i]), own = leaf.values()[i];
    raster.values()[i] = own + others == 0 ? 0 : ((ndvi ? own : 2 * own) - others) / (own + others);
  }
  return raster;
}

}  // namespace

void check_channel(const ImageInfo& info, const Channel& channel) {
  if (channel.number < 0 || channel.number > info.bands)
    throw OptionError(fmt::format("{}: there is no channel {}; choose from 1 to {}", info.name,
                                  channel.number, info.bands));
  if (channel.index == VegetationIndex::excess_green && info.bands <= blue)
    throw OptionError(
        fmt::format("{}: excess green needs red, green and blue, but there are {} band(s); "
                    "choose a channel by number",
                    info.name, info.bands));
  if (channel.index == VegetationIndex::ndvi && info.bands <= near_infrared)
    throw OptionError(
        fmt::format("{}: NDVI needs near infrared as band 4, but there are {} band(s); "
                    "try the channel exg, or unmark a band 4 that the file calls alpha",
                    info.name, info.bands));
}

Raster read_channel(const Image& image, const Window& window, const Channel& channel) {
  Raster raster = channel.index != VegetationIndex::none ? vegetation(image, window, channel.index)
                  : channel.number > 0                   ? read_band(image, window, channel.number - 1)
                                                         : mean_of_bands(image, window);
  for (float& value : raster.values())
    if (std::isinf(value)) value = std::numeric_limits<float>::quiet_NaN();
  return raster;
}

}  // namespace germgrain::detail
