#include "image/data_bar.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "image/channel.hpp"

namespace germgrain::detail {
namespace {

using Row = std::span<const float>;

// That one row crosses, at least. In a box, the label of a scale is enough.
constexpr int strokes_in_caption = 24, strokes_in_label = 6;

Row row_of(const Raster& raster, int y) { return {raster.row(y), static_cast<std::size_t>(raster.width())}; }

Raster read_bottom(const Image& image, int rows) {
  const ImageInfo& info = image.info();
  return read_channel(image, {0, info.height - rows, info.width, rows}, {1});
}

/// Runs of exactly `ink`, at most `widest` long, with a sharp edge on both sides.
int count_strokes(Row row, float ink, float contrast, std::size_t widest) {
  const auto far_from_ink = [&](std::size_t x) { return std::abs(row[x] - ink) > contrast / 4; };
  int strokes = 0;
  for (std::size_t x = 2; x + 2 < row.size(); ++x) {
    if (row[x] != ink || row[x - 1] == ink) continue;
    const std::size_t start = x;
    while (x + 3 < row.size() && row[x + 1] == ink) ++x;
    // Smoothed letters have one pixel in between.
    if (x - start < widest && (far_from_ink(start - 1) || far_from_ink(start - 2)) &&
        (far_from_ink(x + 1) || far_from_ink(x + 2)))
      ++strokes;
  }
  return strokes;
}

struct Extremes {
  float low = std::numeric_limits<float>::infinity(), high = -low;

  explicit Extremes(Row values) {
    for (const float value : values) {
      low = value < low ? value : low;
      high = value > high ? value : high;
    }
  }
  [[nodiscard]] float contrast() const { return high - low; }
};

std::size_t widest_stroke(const Raster& raster) {
  return static_cast<std::size_t>(std::max(4, raster.width() / 200));
}

struct Line {
  int first = 0, height = 0;
};

/// Of lettering in `ink`, from the row `top` down.
Line tallest_line(const Raster& raster, int top, float ink, float contrast, int least_strokes) {
  Line tallest, line;
  for (int y = top; y < raster.height(); ++y) {
    const bool lettered =
        count_strokes(row_of(raster, y), ink, contrast, widest_stroke(raster)) >= least_strokes;
    line = lettered ? Line{y - line.height, line.height + 1} : Line{};
    if (line.height > tallest.height) tallest = line;
  }
  return tallest;
}

bool has_lettering(const Raster& raster, int top) {
  constexpr int lowest_letters = 5;
  const Extremes extremes(raster.values().subspan(static_cast<std::size_t>(top) * raster.width()));
  return tallest_line(raster, top, extremes.high, extremes.contrast(), strokes_in_label).height >=
             lowest_letters ||
         tallest_line(raster, top, extremes.low, extremes.contrast(), strokes_in_label).height >=
             lowest_letters;
}

/// The shares of a row's values, the commonest first.
std::vector<double> value_shares(Row row) {
  std::vector<float> sorted(row.begin(), row.end());
  std::erase_if(sorted, [](float value) { return std::isnan(value); });
  std::ranges::sort(sorted);
  std::vector<double> shares;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    if (i == 0 || sorted[i] != sorted[i - 1]) shares.push_back(0);
    shares.back() += 1.0 / static_cast<double>(row.size());
  }
  std::ranges::sort(shares, std::greater());
  shares.resize(std::max<std::size_t>(shares.size(), 2));
  return shares;
}

/// Drawings and masks have few grey levels, and may look like lettering anywhere.
bool is_natural_above(const Raster& raster, int top) {
  const int rows = std::min(top, 16);
  return value_shares(raster.values().subspan(static_cast<std::size_t>(top - rows) * raster.width(),
                                              static_cast<std::size_t>(rows) * raster.width()))
             .size() >= 16;
}

/// The top row of a box in two tones whose straight upper edge spans the image.
std::optional<int> top_of_box(const Raster& raster, int image_height) {
  std::optional<int> top;
  const int margin = image_height / 64;  // some boxes float above a few rows of picture
  for (int y = raster.height() - 1 - margin; y > 0; --y) {
    const Row row = row_of(raster, y), above = row_of(raster, y - 1);
    const std::vector<double> shares = value_shares(row);
    if (shares[0] + shares[1] < 0.5) break;
    std::size_t changed = 0;
    for (std::size_t x = 0; x < row.size(); ++x) changed += row[x] != above[x] ? 1 : 0;
    if (shares[0] > 0.9 && 2 * changed > row.size() && raster.height() - y > 2 * margin) top = y;
  }
  return top;
}

/// The top row of white lettering that is printed over the picture, with the ticks of its scale.
std::optional<int> top_of_print(const Raster& raster) {
  const Extremes extremes(raster.values());
  const auto strokes = [&](int y) {
    return count_strokes(row_of(raster, y), extremes.high, extremes.contrast(), widest_stroke(raster));
  };
  const Line line =
      tallest_line(raster, raster.height() / 2, extremes.high, extremes.contrast(), strokes_in_caption);
  if (line.height < 8 || line.height < 2 * static_cast<int>(widest_stroke(raster)) - 2) return {};
  int top = line.first;
  for (int y = top - 1; y >= 0 && top - y <= line.height; --y)
    if (strokes(y) >= 6) top = y;
  if (top < raster.height() / 2) return {};
  int elsewhere = 0;
  for (int y = 0; y < top; ++y) elsewhere += strokes(y);
  if (elsewhere > top) return {};  // the picture itself has such specks
  return top;
}

}  // namespace

int find_data_bar(const Image& image, bool from_microscope) {
  const ImageInfo& info = image.info();
  // Only the shapes of frame that instruments give, so that no large image is read for nothing.
  const int widest = from_microscope ? 8192 : 5120;
  if (info.width < 256 || info.width > widest || info.height < 192 || info.height > info.width * 5 / 4)
    return 0;
  if (!from_microscope && !has_lettering(read_bottom(image, info.height / 12), 0)) return 0;

  const Raster bottom = read_bottom(image, info.height / 4);
  std::optional<int> top = top_of_box(bottom, info.height);
  if (top && !from_microscope && !has_lettering(bottom, *top)) top.reset();
  if (!top) top = top_of_print(bottom);
  return top && (from_microscope || is_natural_above(bottom, *top)) ? bottom.height() - *top : 0;
}

}  // namespace germgrain::detail
