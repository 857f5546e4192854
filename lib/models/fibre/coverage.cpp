#include "models/fibre/coverage.hpp"

#include "engine/birth_map.hpp"
#include "models/fibre/evidence.hpp"
#include "models/fibre/scale_space.hpp"
#include "models/fibre/survey.hpp"

namespace germgrain::detail::fibres {
namespace {

double probe_cell(const Window& picture) {
  return std::max(24.0, std::sqrt(static_cast<double>(picture.pixels())) / 256);
}

}  // namespace

void Coverage::Probes::insert(Vector position, Vector normal, double weight) {
  store.insert({position.x, position.y, normal, weights.size()});
  weights.push_back(weight);
  total += weight;
}

Coverage::Coverage(const Image& image, const Window& picture, const FibreSearch& search)
    : pixels_{{box_of(picture), probe_cell(picture)}}, edges_{pixels_} {
  constexpr double most_probes = 40'000, clear_edge = 0.7;
  const std::vector<Window> tiles = fibre_survey_windows(picture, search.width.max);
  const Resolution resolution =
      resolution_of(level_of(std::sqrt(search.width.min * search.width.max), search.quiet_level));
  for (const Window& tile : tiles) {
    const Raster pixels = read_picture(image, tile, search.channel);
    const EdgeField field(pixels, tile, resolution);
    tolerance_ = 1.5 * field.spread() * field.scale();
    const double share = most_probes / static_cast<double>(tiles.size()) / field.width() / field.height();
    for (int y = 0; y < field.height(); ++y) {
      for (int x = 0; x < field.width(); ++x) {
        const Vector here{1.0 * x, 1.0 * y};
        if (!is_sampled(x, y, share) || !field.valid(here)) continue;
        const Vector placed = field.to_image({here.x, here.y}).centre();
        pixels_.insert(placed, {}, 1);
        if (const EdgeField::Sample& sample = field.pixel(x, y); norm(sample.edge()) > clear_edge)
          edges_.insert(placed, unit(sample.edge()), norm(sample.gradient()));
      }
    }
  }
}

void Coverage::add(std::span<const FibreSegment> fibre) {
  constexpr double most_slant = 0.5;  // the sine of the angle between an edge and a fibre
  for (const FibreSegment& row : fibre) {
    const Segment strip = strip_of(row);
    const double reach = std::hypot(strip.length, strip.width) / 2 + tolerance_;
    pixels_.store.for_each_near(strip, reach, [&](const Member<Probe>& probe) {
      if (strip.covers({probe.shape.x, probe.shape.y})) pixels_.meet(probe.shape);
    });
    edges_.store.for_each_near(strip, reach, [&](const Member<Probe>& probe) {
      if (strip.covers({probe.shape.x, probe.shape.y}, tolerance_) &&
          std::abs(dot(probe.shape.normal, strip.axis)) < most_slant)
        edges_.meet(probe.shape);
    });
  }
}

}  // namespace germgrain::detail::fibres
