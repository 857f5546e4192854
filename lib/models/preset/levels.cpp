#include "models/preset/levels.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "image/filters.hpp"
#include "pipeline/survey_windows.hpp"

namespace germgrain::detail {
namespace {

/// An odd step never keeps to one column of a picture whose width is a power of two.
void sample_values(const Raster& raster, std::size_t most, std::vector<float>& values) {
  const std::size_t step = (raster.values().size() / most) | 1;
  for (std::size_t i = 0; i < raster.values().size(); i += step)
    if (!std::isnan(raster.values()[i])) values.push_back(raster.values()[i]);
}

/// Order statistics, the same from both ends, so that an inverted image gets the mirrored levels.
Levels levels_among(std::vector<float>& values) {
  if (values.empty()) return {};
  for (const auto skipped : {static_cast<std::ptrdiff_t>(values.size() / 1000), std::ptrdiff_t{0}}) {
    std::nth_element(values.begin(), values.begin() + skipped, values.end());
    const float low = values.begin()[skipped];
    std::nth_element(values.begin(), values.begin() + skipped, values.end(), std::greater<>());
    if (values.begin()[skipped] > low) return {low, values.begin()[skipped]};
  }
  return {};
}

Levels levels_of(const Raster& raster) {
  std::vector<float> values;
  sample_values(raster, 20000, values);
  Levels levels = levels_among(values);
  if (!levels.flat()) return levels;
  sample_values(raster, raster.values().size(), values);
  return levels_among(values);
}

}  // namespace

Levels sample_levels(const Image& image, const Channel& channel, double largest_radius) {
  const int side = std::clamp(static_cast<int>(12 * largest_radius), 400, 2048);
  const std::vector<Window> windows =
      survey_windows(image.info().width, image.info().height, side, SurveyLayout::cover);
  std::vector<float> values;
  for (const Window& window : windows)
    sample_values(read_channel(image, window, channel), 60000 / windows.size(), values);
  return levels_among(values);
}

void normalise(Raster& raster, Levels levels, Polarity polarity) {
  if (levels.flat()) levels = levels_of(raster);
  const double gain = levels.flat() ? 0 : 1 / (levels.high - levels.low);
  rescale(raster, polarity == Polarity::dark ? levels.high : levels.low,
          polarity == Polarity::dark ? -gain : gain);
}

}  // namespace germgrain::detail
