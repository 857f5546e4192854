#include "models/pretrained/pyramid.hpp"

#include <algorithm>
#include <cmath>

#include "image/filters.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// Interpolation reads two pixels along each axis.
Raster at_least_two_by_two(Raster raster) {
  if (raster.width() > 1 && raster.height() > 1) return raster;
  Raster out(std::max(2, raster.width()), std::max(2, raster.height()));
  for (int y = 0; y < out.height(); ++y)
    for (int x = 0; x < out.width(); ++x)
      out(x, y) = raster(std::min(x, raster.width() - 1), std::min(y, raster.height() - 1));
  return out;
}

/// Three orthogonal axes of equal length, so that noise is alike on each. Equal bands give exactly their own
/// value, and no chroma.
Pyramid::Level opponent_colours(std::vector<Raster> bands) {
  constexpr float per_root_6 = 0.40824829F, per_root_18 = 0.23570226F;
  float *const red = bands[0].row(0), *const green = bands[1].row(0), *const blue = bands[2].row(0);
  bool grey = true;
  for (std::size_t i = 0; i < bands[0].values().size(); ++i) {
    const float redder = red[i] - green[i], bluer = blue[i] - green[i];
    grey = grey && !(std::abs(redder) + std::abs(bluer) > 0);
    green[i] += (redder + bluer) / 3;
    red[i] = (redder - bluer) * per_root_6;
    blue[i] = -(redder + bluer) * per_root_18;
  }
  Pyramid::Level level{std::move(bands[1]), {}, {}};
  if (grey) return level;
  level.chroma.push_back(std::move(bands[0]));
  level.chroma.push_back(std::move(bands[2]));
  return level;
}

}  // namespace

Pyramid::Pyramid(std::vector<Raster> bands, const Window& window, int depth, double quantum)
    : window_(window), quantum_(quantum) {
  for (Raster& band : bands) remove_spikes(band = at_least_two_by_two(std::move(band)));
  levels_.push_back(bands.size() == 1 ? Level{std::move(bands[0]), {}, {}}
                                      : opponent_colours(std::move(bands)));
  while (this->depth() < depth) {
    const Level& fine = levels_.back();
    Level coarse{
        at_least_two_by_two(halve(fine.light)), {}, at_least_two_by_two(halve(roughness(fine.light)))};
    for (const Raster& plane : fine.chroma) coarse.chroma.push_back(at_least_two_by_two(halve(plane)));
    if (has_invalid(coarse.texture))
      for (float& value : coarse.texture.values()) value = std::isnan(value) ? 0 : value;
    levels_.push_back(std::move(coarse));
  }
}

void Pyramid::invert() {
  for (Level& one : levels_)
    for (std::size_t plane = 0; plane <= one.chroma.size(); ++plane)
      for (float& value : (plane == 0 ? one.light : one.chroma[plane - 1]).values()) value = -value;
}

int Pyramid::level_for(double length) const { return std::clamp(std::ilogb(length / 4), 0, depth() - 1); }

bool Pyramid::valid(double x, double y) const {
  const double column = std::floor(x - window_.x + 0.5), row = std::floor(y - window_.y + 0.5);
  return column >= 0 && row >= 0 && column < window_.width && row < window_.height &&
         !std::isnan(level(0).light(static_cast<int>(column), static_cast<int>(row)));
}

}  // namespace germgrain::detail::pretrained
