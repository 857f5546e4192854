#include "models/crowd/scene.hpp"

#include <limits>

#include "support/arithmetic.hpp"

namespace germgrain::detail::crowd {
namespace {

constexpr float no_value = std::numeric_limits<float>::quiet_NaN();

/// From the steps between neighbours, which a background's slopes hardly raise.
double noise_between(const Raster& bare) {
  constexpr std::size_t wanted = 4000;
  constexpr double per_median_step = 1.048;
  const std::span<const float> values = bare.values();
  std::vector<float> steps;
  for (std::size_t i = 0; i + 1 < values.size(); i += values.size() / wanted | 1)
    if (const float step = std::abs(values[i] - values[i + 1]); !std::isnan(step)) steps.push_back(step);
  return per_median_step * select_quantile(steps, 0.5);
}

/// The mode nearest to the side of the values that objects do not reach.
float ground_of(std::vector<float>& values, double sign, double noise) {
  constexpr double start = 0.25, band = 2.5;
  double ground = select_quantile(values, sign > 0 ? start : 1 - start);
  for (int round = 0; round < 3; ++round) {
    double sum = 0, count = 0;
    for (const float value : values)
      if (std::abs(value - ground) <= band * noise) sum += value, count += 1;
    if (count > 0) ground = sum / count;
  }
  return static_cast<float>(ground);
}

/// The median of each cell's valid neighbours. It keeps slopes and steps, and drops a cell that saw only an
/// object.
Raster median_of_neighbours(const Raster& cells, bool gaps_only) {
  Raster result = cells;
  std::vector<float> near;
  for (int y = 0; y < cells.height(); ++y) {
    for (int x = 0; x < cells.width(); ++x) {
      if (gaps_only && !std::isnan(cells(x, y))) continue;
      near.clear();
      for (int v = y - 1; v <= y + 1; ++v)
        for (int u = x - 1; u <= x + 1; ++u)
          near.push_back(cells(std::clamp(u, 0, cells.width() - 1), std::clamp(v, 0, cells.height() - 1)));
      std::erase_if(near, [](float value) { return std::isnan(value); });
      if (!near.empty()) result(x, y) = static_cast<float>(select_quantile(near, 0.5));
    }
  }
  return result;
}

Raster ground_of_cells(const Raster& bare, int side, double sign) {
  constexpr std::size_t least_pixels = 12;
  constexpr int widest_gap = 4;  // cells; further from any bare pixel, the background is unknown
  const double noise = noise_between(bare);
  Raster cells((bare.width() + side - 1) / side, (bare.height() + side - 1) / side, no_value);
  std::vector<float> values;
  for (int row = 0; row < cells.height(); ++row) {
    for (int column = 0; column < cells.width(); ++column) {
      values.clear();
      for (int y = row * side; y < std::min(bare.height(), (row + 1) * side); y += 2)
        for (int x = column * side; x < std::min(bare.width(), (column + 1) * side); x += 2)
          if (!std::isnan(bare(x, y))) values.push_back(bare(x, y));
      if (values.size() >= least_pixels) cells(column, row) = ground_of(values, sign, noise);
    }
  }
  cells = median_of_neighbours(cells, false);
  for (int round = 1; round < widest_gap; ++round) cells = median_of_neighbours(cells, true);
  return cells;
}

/// Where a pixel lies between the centres of two cells.
struct Between {
  int first, second;
  float share;

  Between(int pixel, int side, int cells) {
    const double place = (pixel + 0.5) / side - 0.5;
    first = std::clamp(static_cast<int>(place), 0, std::max(0, cells - 2));
    second = std::min(first + 1, cells - 1);
    share = static_cast<float>(place - first);
  }
  [[nodiscard]] float mix(float a, float b) const { return a + share * (b - a); }
};

}  // namespace

void subtract_background(Raster& pixels, std::span<const Body> bodies, double sign, double radius) {
  const double margin = std::clamp(radius, 2.5, 3.5);  // beyond a usual blur
  const int side = std::max(24, static_cast<int>(4 * radius));
  Raster bare = pixels;
  for (const Body& body : bodies)
    for_each_pixel(bare, body, margin, [&](int x, int y) { bare(x, y) = no_value; });
  const Raster cells = ground_of_cells(bare, side, sign);
  std::vector<Between> across;
  for (int x = 0; x < pixels.width(); ++x) across.emplace_back(x, side, cells.width());
  std::vector<float> line(static_cast<std::size_t>(cells.width()));
  for (int y = 0; y < pixels.height(); ++y) {
    const Between down(y, side, cells.height());
    for (int x = 0; x < cells.width(); ++x)
      line.data()[x] = down.mix(cells(x, down.first), cells(x, down.second));
    float* pixel = pixels.row(y);
    for (const Between& place : across)
      *pixel++ -= place.mix(line.data()[place.first], line.data()[place.second]);
  }
}

Scene make_scene(Raster pixels, const Look& look) {
  Scene scene{std::move(pixels), {}};
  const int width = scene.signal.width(), height = scene.signal.height();
  scene.weight = Raster(width, height);
  const auto gain = static_cast<float>(1 / look.contrast), noise = static_cast<float>(look.noise),
             slope = static_cast<float>(look.noise_slope);
  for (std::size_t i = 0; i < scene.window().pixels(); ++i) {
    constexpr float brightest = 1e3;  // a hot pixel must not overflow a sum of squares
    float& signal = scene.signal.values()[i];
    const bool valid = std::abs(signal *= gain) < brightest;
    if (!valid) signal = 0;
    scene.weight.values()[i] = valid ? 1 / std::max(noise / 4, noise + slope * std::max(0.0F, signal)) : 0;
  }
  return scene;
}

}  // namespace germgrain::detail::crowd
