#include "models/fitted/planes.hpp"

#include <algorithm>
#include <cmath>

#include "pipeline/survey_windows.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail {
namespace {

struct Sample {
  std::vector<float> values, steps;  ///< Pixels, and their differences from the next.
};

void add_sample(const Raster& raster, int stride, Sample& sample) {
  for (int y = 0; y < raster.height(); ++y) {
    for (int x = y % stride; x + 1 < raster.width(); x += stride) {
      const float step = std::abs(raster(x + 1, y) - raster(x, y));
      if (!std::isfinite(step)) continue;
      sample.values.push_back(raster(x, y));
      sample.steps.push_back(step);
    }
  }
}

/// The spread has a floor well above the noise, so that an empty image stays flat.
Exposure exposure_of(Sample& sample) {
  if (sample.values.empty()) return {};
  const auto range = [&](double tail) {
    return select_quantile(sample.values, 1 - tail) - select_quantile(sample.values, tail);
  };
  double spread = std::max(range(0.002) / 4, 3 * select_quantile(sample.steps, 0.75));
  if (spread <= 0) spread = range(0) / 4;
  const double middle = select_quantile(sample.values, 0.5);
  return {middle, spread > 0 ? spread : std::max(1.0, std::abs(middle))};
}

/// The weights of a tent over the image's pixels, for each pixel of the lattice along one axis.
struct Tents {
  struct Tent {
    int first = 0;
    std::vector<float> weights;
  };

  Tents(const Lattice& lattice, int start, int count, int image_size) : first(image_size) {
    const double reach = std::max(1.0, lattice.step);
    for (int i = start; i < start + count; ++i) {
      const double centre = lattice.to_image(i);
      Tent& tent = tents.emplace_back();
      double total = 0;
      for (int source = static_cast<int>(std::floor(centre - reach)) + 1; source < centre + reach; ++source) {
        const double weight = reach - std::abs(source - centre);
        total += weight;
        if (source < 0 || source >= image_size) continue;
        if (tent.weights.empty()) tent.first = source;
        tent.weights.push_back(static_cast<float>(weight));
        first = std::min(first, source);
        end = std::max(end, source + 1);
      }
      for (float& weight : tent.weights) weight /= static_cast<float>(total);
    }
  }

  std::vector<Tent> tents;
  int first, end = 0;  ///< The pixels of the image that they touch.
};

void resample(const Raster& source, const Tents& across, const Tents& down, Raster& plane, int top) {
  std::vector<float> line(static_cast<std::size_t>(source.width()));
  for (const Tents::Tent& rows : down.tents) {
    std::ranges::fill(line, 0.0F);
    int y = rows.first - down.first;
    for (const float weight : rows.weights) {
      const float* from = source.row(y++);
      for (float& sum : line) sum += weight * *from++;
    }
    float* to = plane.row(top++);
    for (const Tents::Tent& columns : across.tents) {
      auto x = static_cast<std::size_t>(columns.first - across.first);
      float sum = 0;
      for (const float weight : columns.weights) sum += weight * line[x++];
      *to++ = sum;
    }
  }
}

/// Nearly linear over the usual range, and bounded, so that a hot pixel cannot swamp the network.
void normalise(Raster& raster, const Exposure& exposure) {
  const double gain = 1 / exposure.spread;
  for (float& value : raster.values()) {
    const double scaled = (value - exposure.middle) * gain;
    value = std::isnan(value) ? 0 : static_cast<float>(scaled / (1 + std::abs(scaled) / 8));
  }
}

/// How far each pixel lies from the mean of its neighbours. The root lets a rough area outweigh an edge.
Raster neighbour_gaps(const Raster& grey) {
  Raster rough(grey.width(), grey.height());
  for (int y = 0; y < grey.height(); ++y) {
    const float *const above = grey.row(std::max(0, y - 1)), *const here = grey.row(y),
                       *const below = grey.row(std::min(grey.height() - 1, y + 1));
    for (int x = 0; x < grey.width(); ++x)
      rough(x, y) = 2 * std::sqrt(std::abs(4 * here[x] - above[x] - below[x] - here[std::max(0, x - 1)] -
                                           here[std::min(grey.width() - 1, x + 1)]));
  }
  return rough;
}

}  // namespace

std::vector<Channel> Inputs::channels() const {
  if (picks_one_plane(channel)) return {channel};
  std::vector<Channel> all;
  for (int number = 1; number <= image_bands; ++number) all.push_back({number});
  return all;
}

std::vector<Exposure> measure_exposure(const Image& image, const Inputs& inputs) {
  const std::vector<Channel> channels = inputs.channels();
  const std::vector<Window> windows =
      survey_windows(image.info().width, image.info().height, 128, SurveyLayout::dense);
  std::vector<Sample> samples(inputs.common_gain ? 1 : channels.size());
  const int stride = windows.size() > 4 ? 7 : windows.size() > 1 ? 3 : 1;
  for (const Window& window : windows)
    for (std::size_t i = 0; i < channels.size(); ++i)
      add_sample(read_channel(image, window, channels[i]), stride, samples[i % samples.size()]);
  std::vector<Exposure> exposure;
  for (Sample& sample : samples) exposure.push_back(exposure_of(sample));
  exposure.resize(channels.size(), Exposure(exposure.front()));
  return exposure;
}

Window Lattice::cover(const Window& window) const {
  const auto down = [&](int edge) { return static_cast<int>(std::floor(edge / step)); };
  const auto up = [&](int edge) { return static_cast<int>(std::ceil(edge / step)); };
  return {down(window.x), down(window.y), up(window.x + window.width) - down(window.x),
          up(window.y + window.height) - down(window.y)};
}

std::vector<Raster> read_planes(const Image& image, const Inputs& inputs,
                                const std::vector<Exposure>& exposure, const Lattice& lattice,
                                const Window& window) {
  const std::vector<Channel> channels = inputs.channels();
  std::vector<Raster> planes(static_cast<std::size_t>(inputs.planes()), Raster(window.width, window.height));
  const Tents across(lattice, window.x, window.width, image.info().width);
  const int strip = std::max(4, static_cast<int>(128 / lattice.step));  // bounds the pixels in memory
  for (int top = 0; top < window.height && across.first < across.end; top += strip) {
    const Tents down(lattice, window.y + top, std::min(strip, window.height - top), image.info().height);
    if (down.first >= down.end) continue;
    const Window source{across.first, down.first, across.end - across.first, down.end - down.first};
    Raster valid(source.width, source.height, 1), grey(inputs.texture ? source.width : 0, source.height);
    for (std::size_t i = 0; i < channels.size(); ++i) {
      Raster raster = read_channel(image, source, channels[i]);
      for (std::size_t pixel = 0; pixel < source.pixels(); ++pixel)
        if (std::isnan(raster.values()[pixel])) valid.values()[pixel] = 0;
      normalise(raster, exposure[i]);
      resample(raster, across, down, planes[i], top);
      for (std::size_t pixel = 0; pixel < grey.values().size(); ++pixel)
        grey.values()[pixel] += raster.values()[pixel] / static_cast<float>(channels.size());
    }
    if (inputs.texture) resample(neighbour_gaps(grey), across, down, planes[channels.size()], top);
    resample(valid, across, down, planes.back(), top);
  }
  return planes;
}

}  // namespace germgrain::detail
