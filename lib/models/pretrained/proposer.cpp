#include "models/pretrained/proposer.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/moments.hpp"
#include "models/pretrained/blank.hpp"
#include "models/pretrained/distinct.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr float least_peak_logit = -2.6F;  // lower peaks are almost never objects
constexpr float least_slope_logit = -1.2F;
constexpr int proposer_tile = 360, proposer_context = 24;

int whole_granules(int size) { return (size + Network::granule - 1) / Network::granule * Network::granule; }

/// Equal spans that start on granules.
std::vector<std::pair<int, int>> spans_of(int size) {
  // The outer sides need no context, and a tile's room for that holds more of the image.
  const int count = std::max(1, (size - 2 * proposer_context + proposer_tile - 1) / proposer_tile),
            side = whole_granules((size + count - 1) / count);
  std::vector<std::pair<int, int>> spans;
  for (int first = 0; first < size; first += side) spans.emplace_back(first, std::min(first + side, size));
  return spans;
}

/// `tile` is in the pixels of the logits. Of equal neighbours, the first is the peak.
void add_peaks(const Tensor& logits, const Window& tile, const Point& corner, double step,
               std::vector<Proposal>& peaks) {
  const auto logit = [&](int x, int y) {
    const bool inside = x >= 0 && y >= 0 && x < 2 * logits.width() && y < 2 * logits.height();
    return inside ? logits.cell(x / 2, y / 2)[logit_slot(x, y)] : no_floor;
  };
  for (int y = tile.y; y < tile.y + tile.height; ++y) {
    for (int x = tile.x; x < tile.x + tile.width; ++x) {
      const float* const cell = logits.cell(x / 2, y / 2);
      const float own = cell[logit_slot(x, y)];
      if (!(own > least_peak_logit)) continue;
      // The four nearest neighbours only: centres in a crowd may lie little more than a pixel apart.
      const bool peak =
          own > logit(x - 1, y) && own > logit(x, y - 1) && own >= logit(x + 1, y) && own >= logit(x, y + 1);
      // Bells in a clump run together, and a lesser centre shows only in that its pixel points at itself.
      const float* const marks = cell + marks_slot(x, y);
      if (!peak && (own < least_slope_logit ||
                    std::max(std::abs(marks[0]), std::abs(marks[1])) * 4 * std::exp(marks[2]) > 0.6F))
        continue;
      const Ellipse e = ellipse_from(marks, x, y);
      peaks.push_back({{corner.x + (e.x + 0.5) * step, corner.y + (e.y + 0.5) * step, e.length * step,
                        e.width * step, e.angle},
                       own});
    }
  }
}

}  // namespace

Marks marks_of(const Ellipse& ellipse, int x, int y) {
  const double radius = radius_of(ellipse), elongation = std::log(ellipse.length / ellipse.width);
  return {static_cast<float>((ellipse.x - x) / radius), static_cast<float>((ellipse.y - y) / radius),
          static_cast<float>(std::log(radius / 4)),
          static_cast<float>(elongation * std::cos(2 * ellipse.angle)),
          static_cast<float>(elongation * std::sin(2 * ellipse.angle))};
}

Ellipse ellipse_from(const float* marks, int x, int y) {
  const double radius = 4 * std::exp(std::clamp(marks[2], -2.F, 1.5F));
  const double stretch = std::exp(std::min(std::hypot(marks[3], marks[4]), 3.F) / 2);
  return {x + radius * marks[0], y + radius * marks[1], 2 * radius * stretch, 2 * radius / stretch,
          wrap_angle(std::atan2(marks[4], marks[3]) / 2)};
}

LevelRange levels_for(const Range& radius) {
  constexpr double usual = 3,
                   most = 8;  // pixels that the usual objects need, and that the largest are surest up to
  const double finest = std::min(radius.min / least_level_radius, std::sqrt(radius.min * radius.max) / usual);
  const int first = std::max(0, static_cast<int>(std::floor(std::log2(finest))));
  return {first, std::max(first, static_cast<int>(std::ceil(std::log2(radius.max / most))))};
}

std::vector<Proposal> propose(const Network& network, const Pyramid& pyramid, const LevelRange& levels,
                              const Request& request) {
  std::vector<Proposal> peaks;
  std::vector<Raster> planes;
  Network::Pass pass{.learns = false};
  for (int level = levels.first; level <= levels.last; ++level) {
    const Raster& light = pyramid.level(level).light;
    const double step = std::ldexp(1.0, level);
    for (const auto& [top, bottom] : spans_of(light.height())) {
      for (const auto& [left, right] : spans_of(light.width())) {
        const int x = std::max(0, left - proposer_context), y = std::max(0, top - proposer_context);
        const Window seen{x, y, whole_granules(std::min(right + proposer_context, light.width()) - x),
                          whole_granules(std::min(bottom + proposer_context, light.height()) - y)};
        if (is_blank(pyramid, level, seen)) continue;
        contrast_planes(pyramid, level, seen, request, planes);
        network.forward(planes, pass);
        add_peaks(pass.logits(), {left - x, top - y, right - left, bottom - top},
                  {pyramid.window().x - 0.5 + x * step, pyramid.window().y - 0.5 + y * step}, step, peaks);
      }
    }
  }
  std::erase_if(peaks, [&](const Proposal& peak) { return !pyramid.valid(peak.ellipse.x, peak.ellipse.y); });
  keep_distinct(peaks, [](const Proposal& peak) { return peak.logit; });
  return peaks;
}

std::size_t proposer_bytes(int width, int height, const LevelRange& levels) {
  constexpr std::size_t floats_per_pixel = 66;  // the planes, and the tensors with their spare room
  const auto side = [&](int size) {
    const auto spans = spans_of((size >> levels.first) + 1);
    return whole_granules(spans[0].second) +
           proposer_context * std::min(2, static_cast<int>(spans.size()) - 1);
  };
  return floats_per_pixel * sizeof(float) * Window{0, 0, side(width), side(height)}.pixels();
}

}  // namespace germgrain::detail::pretrained
