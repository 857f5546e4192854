#include "models/fibre/background.hpp"

namespace germgrain::detail::fibres {
namespace {

/// Grey levels on a strip and on its darker side.
struct StripGreys {
  double inside = 0, beside = 0;
};

StripGreys greys_of(const ScaleSpace& space, const Segment& strip) {
  const Level& level = space.level_for(strip.width);
  const auto mean_at = [&](double offset) {
    constexpr int stations = 5;
    double sum = 0;
    for (int i = 0; i < stations; ++i)
      sum += level.grey(strip.station(i, stations) + offset * strip.normal());
    return sum / stations;
  };
  const double outside = strip.width / 2 + 1.5 * level.spread(), inside = mean_at(0);
  return {inside, std::fmin(inside, std::fmin(mean_at(-outside), mean_at(outside)))};
}

}  // namespace

Background::Background(const ScaleSpace& space, std::span<const Piece> pieces, const Window& picture)
    : space_(&space), picture_(picture) {
  std::vector<double> greys;
  for (const Piece& piece : pieces)
    if (const double beside = greys_of(space, piece.strip).beside; !std::isnan(beside))
      greys.push_back(beside);
  level_ = quantile_of(std::move(greys), 0.25);
}

double Background::least_grey(const Segment& strip) const {
  const StripGreys greys = greys_of(*space_, strip);
  return std::lerp(std::min(greys.beside, level_), greys.inside, 0.3);
}

bool Background::is_outside(Vector point) const {
  const EdgeField& field = space_->finest();
  const Segment there = field.to_image({point.x, point.y});
  const double margin = field.scale();  // a reduced pixel may straddle the border
  const Box inner{margin, margin, picture_.width - 1 - margin, picture_.height - 1 - margin};
  return !field.contains(point) && !inner.contains(there.x, there.y);
}

Run Background::run(const Segment& strip, double side) const {
  const double least = least_grey(strip);
  const Level& level = space_->level_for(strip.width);
  int distance = 0;
  for (int dark_steps = 0; dark_steps < 3; ++distance) {
    const Vector here = strip.end(side) + distance * side * strip.axis;
    if (!space_->finest().valid(here)) return {distance - 1.5, dark_steps == 0 && is_outside(here)};
    dark_steps = !(level.grey(here) < least) ? 0 : dark_steps + 1;
  }
  return {distance - 3.0, false};
}

}  // namespace germgrain::detail::fibres
