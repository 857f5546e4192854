#include "image/preview.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "image/channel.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr Colour invalid_colour{36, 40, 72};

int parts(int length, int part) { return (length + part - 1) / part; }

/// Valid values from patches that are spread over the image, and cover a small one.
std::vector<float> sample_values(const Image& image, const Channel& channel) {
  constexpr int patch = 64, most = 12;
  const ImageInfo& info = image.info();
  const int columns = std::min(most, parts(info.width, patch)),
            rows = std::min(most, parts(info.height, patch));
  const int width = std::min(patch, info.width), height = std::min(patch, info.height);
  std::vector<float> values;
  for (int row = 0; row < rows; ++row)
    for (int column = 0; column < columns; ++column) {
      const Window window{(info.width - width) * column / std::max(1, columns - 1),
                          (info.height - height) * row / std::max(1, rows - 1), width, height};
      const Raster raster = read_channel(image, window, channel);
      for (const float value : raster.values())
        if (!std::isnan(value)) values.push_back(value);
    }
  return values;
}

/// From black to white, leaving out a few extreme values.
Range stretch_of(std::vector<float> values) {
  if (values.empty()) return {0, 255};
  const auto ranked = [&values](std::size_t rank) {
    std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
    return static_cast<double>(values[rank]);
  };
  for (const std::size_t tail : {values.size() / 500, std::size_t{0}})
    if (const Range range{ranked(tail), ranked(values.size() - 1 - tail)}; range.max > range.min)
      return range;
  const double flat = values[0], spread = std::max(1.0, std::abs(flat));
  return {flat - spread, flat + spread};
}

/// The mean of the valid pixels of each square, or NaN.
Raster reduced(Raster raster, int reduction) {
  if (reduction == 1) return raster;
  Raster sums(parts(raster.width(), reduction), parts(raster.height(), reduction)), counts = sums;
  for (int y = 0; y < raster.height(); ++y)
    for (int column = 0, row = y / reduction; column < sums.width(); ++column) {
      float sum = 0, count = 0;
      for (int x = column * reduction, end = std::min(raster.width(), x + reduction); x < end; ++x) {
        if (std::isnan(raster(x, y))) continue;
        sum += raster(x, y);
        count += 1;
      }
      sums(column, row) += sum;
      counts(column, row) += count;
    }
  for (std::size_t i = 0; i < sums.values().size(); ++i) sums.values()[i] /= counts.values()[i];
  return sums;
}

}  // namespace

Preview::Preview(const Image& image, const Channel& channel)
    : image_(image), channels_{resolve_channel(image.info(), channel)} {
  const ImageInfo& info = image.info();
  if (!picks_one_plane(channel) && (info.bands == 3 || info.bands == 4)) channels_ = {{1}, {2}, {3}};
  for (const Channel& shown : channels_) stretches_.push_back(stretch_of(sample_values(image, shown)));
  // One stretch keeps a photograph's colours. A microscope's channels, on pages of their own, are unrelated.
  if (!info.storage.format.empty() && info.storage.page_bands < info.bands) return;
  Range all = stretches_[0];
  for (const Range& own : stretches_) all = {std::min(all.min, own.min), std::max(all.max, own.max)};
  std::ranges::fill(stretches_, all);
}

Picture Preview::render(const Window& window, int reduction, const RunOptions& run) const {
  Picture picture(parts(window.width, reduction), parts(window.height, reduction));
  const int side = std::max(1, 512 / reduction), columns = parts(picture.width, side);
  const int count = columns * parts(picture.height, side);
  const Reporter report(run);
  std::atomic<int> done = 0;
  parallel_for(count, [&](std::size_t i) {
    const int x = static_cast<int>(i) % columns * side, y = static_cast<int>(i) / columns * side;
    render_part(window, reduction,
                {x, y, std::min(side, picture.width - x), std::min(side, picture.height - y)}, picture);
    report("drawing", static_cast<double>(++done) / count);
  });
  return picture;
}

void Preview::render_part(const Window& window, int reduction, const Window& part, Picture& picture) const {
  const Window source{window.x + part.x * reduction, window.y + part.y * reduction,
                      std::min(part.width * reduction, window.width - part.x * reduction),
                      std::min(part.height * reduction, window.height - part.y * reduction)};
  std::vector<Raster> levels;
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    levels.push_back(reduced(read_channel(image_, source, channels_[i]), reduction));
    const double black = stretches_[i].min, gain = 255 / (stretches_[i].max - black);
    for (float& value : levels.back().values())
      value = static_cast<float>(std::clamp((value - black) * gain + 0.5, 0.0, 255.0));
  }
  const auto byte = [](float level) { return static_cast<std::uint8_t>(level > 0 ? level : 0); };
  for (int y = 0; y < part.height; ++y)
    for (int x = 0; x < part.width; ++x) {
      const float red = levels.front()(x, y), green = levels[levels.size() / 2](x, y),
                  blue = levels.back()(x, y);
      picture(part.x + x, part.y + y) = std::isnan(red) && std::isnan(green) && std::isnan(blue)
                                            ? invalid_colour
                                            : Colour{byte(red), byte(green), byte(blue)};
    }
}

int reduction_for(const Window& window, std::size_t pixels) {
  constexpr int longest_side = 32767;  // what viewers and JPEG can take
  int reduction = std::max(1, parts(std::max(window.width, window.height), longest_side));
  while (Window{0, 0, parts(window.width, reduction), parts(window.height, reduction)}.pixels() >
         std::max<std::size_t>(pixels, 1))
    ++reduction;
  return reduction;
}

}  // namespace germgrain::detail
