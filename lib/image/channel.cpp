#include "image/channel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "germgrain/error.hpp"
#include "image/scale.hpp"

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

/// Colour deconvolution, after Ruifrok and Johnston: the light that this stain alone would let through. The
/// exponents add up to 1, so grey stays as it is, and the level of white need not be known.
Raster stain(const Image& image, const Window& window, BandMix mix) {
  using Colour = std::array<float, 3>;
  constexpr Colour haematoxylin{0.65F, 0.70F, 0.29F}, eosin{0.07F, 0.99F, 0.11F}, dab{0.27F, 0.57F, 0.78F};
  constexpr float darkest = 1.0F / 64;  // of the brightest band: below it, the logarithm magnifies noise
  const Colour& other = mix == BandMix::dab ? haematoxylin : dab;
  Colour exponents{};  // at right angles to both other stains
  for (std::size_t i = 0; i < 3; ++i)
    exponents[i] = eosin[(i + 1) % 3] * other[(i + 2) % 3] - eosin[(i + 2) % 3] * other[(i + 1) % 3];
  const float total = exponents[0] + exponents[1] + exponents[2];
  Raster raster = read_band(image, window, red);
  const Raster second = read_band(image, window, green), third = read_band(image, window, blue);
  for (std::size_t i = 0; i < window.pixels(); ++i) {
    const Colour seen{raster.values()[i], second.values()[i], third.values()[i]};
    const float brightest = std::ranges::max(seen), invalid = 0 * (seen[0] + seen[1] + seen[2]);
    float logarithm = 0;
    for (std::size_t band = 0; band < 3 && brightest > 0; ++band)
      logarithm += exponents[band] * std::log(std::max(seen[band] / brightest, darkest));
    raster.values()[i] = brightest * std::exp(logarithm / total) + invalid;
  }
  return raster;
}

/// Counted from 1; 0 if no band has that name.
int band_named(const ImageInfo& info, const std::string& word) {
  int found = 0;
  for (int band = 1; band <= std::ssize(info.band_names); ++band) {
    if (keyword(info.band_names[band - 1]) != word) continue;
    if (found != 0)
      throw OptionError(fmt::format("{}: channels {} and {} are both named '{}'; choose one by its number",
                                    info.name, found, band, word));
    found = band;
  }
  return found;
}

[[noreturn]] void refuse_name(const ImageInfo& info, const std::string& name) {
  std::string known;
  for (const std::string& one : info.band_names)
    if (!one.empty()) known += fmt::format("'{}', ", one);
  throw OptionError(fmt::format(
      "{}: there is no channel '{}'; choose from {}1 to {}, auto, mean, haematoxylin, dab, exg or ndvi",
      info.name, name, known, info.bands));
}

}  // namespace

std::string channel_word(const Channel& channel) {
  if (!channel.name.empty()) return keyword(channel.name);
  if (channel.index != VegetationIndex::none) return channel.index == VegetationIndex::ndvi ? "ndvi" : "exg";
  if (channel.number != 0) return std::to_string(channel.number);
  return std::array{"auto", "mean", "haematoxylin", "dab"}.at(static_cast<std::size_t>(channel.mix));
}

void check_channel(const ImageInfo& info, const Channel& channel) {
  static_cast<void>(resolve_channel(info, channel));
}

Channel resolve_channel(const ImageInfo& info, Channel channel) {
  // A file's own "Red", "DAB" or "488" comes before the other meaning of that word.
  const bool by_number = channel.name.empty() && channel.number > 0 && channel.number <= info.bands;
  if (picks_one_plane(channel) && !by_number) {
    if (const int band = band_named(info, channel_word(channel)); band != 0) return {band};
    if (channel.mix == BandMix::haematoxylin)
      if (const int band = band_named(info, "hematoxylin"); band != 0) return {band};
  }
  if (!channel.name.empty() && channel.number == 0) refuse_name(info, channel.name);
  channel.name.clear();
  if ((channel.mix == BandMix::haematoxylin || channel.mix == BandMix::dab) && info.bands <= blue)
    throw OptionError(
        fmt::format("{}: a stain is unmixed from red, green and blue, but there are {} band(s); choose a "
                    "channel by number",
                    info.name, info.bands));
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
  return channel;
}

Raster read_channel(const Image& image, const Window& window, const Channel& channel) {
  Raster raster = channel.index != VegetationIndex::none ? vegetation(image, window, channel.index)
                  : channel.number > 0                   ? read_band(image, window, channel.number - 1)
                  : picks_one_plane(channel)             ? stain(image, window, channel.mix)
                                                         : mean_of_bands(image, window);
  for (float& value : raster.values())
    if (std::isinf(value)) value = std::numeric_limits<float>::quiet_NaN();
  return raster;
}

}  // namespace germgrain::detail
