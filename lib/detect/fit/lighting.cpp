#include "detect/fit/lighting.hpp"

#include <algorithm>
#include <cmath>

#include "detect/fit/multiply.hpp"

namespace germgrain::detail {
namespace {

float within(Random& random, double limit) { return static_cast<float>(random.uniform(-limit, limit)); }

void add_scaled(const float* from, float gain, Raster& to) {
  combine_lanes(to.values().data(), from, to.values().size(),
                [gain](float sum, float value) { return sum + gain * value; });
}

/// Scales what each band differs from their mean, mixes in another band's difference, and adds a cast.
void vary_colour(Random& random, double strength, std::span<Raster> bands, const Raster& valid) {
  Raster grey(valid.width(), valid.height());
  for (const Raster& band : bands)
    add_scaled(band.values().data(), 1 / static_cast<float>(bands.size()), grey);
  std::vector<Raster> tints(bands.begin(), bands.end());
  for (Raster& tint : tints) add_scaled(grey.values().data(), -1, tint);
  const float saturation = std::exp(within(random, strength));
  for (std::size_t i = 0; i < bands.size(); ++i) {
    add_scaled(tints[i].values().data(), saturation - 1, bands[i]);
    add_scaled(tints[random.below(tints.size())].values().data(), within(random, 0.6 * strength), bands[i]);
    add_scaled(grey.values().data(), within(random, 0.3 * strength), bands[i]);
    add_scaled(valid.values().data(), within(random, 0.6 * strength), bands[i]);
  }
}

/// Towards the mean of the four neighbours, or for a negative amount away from it.
void soften(float amount, Raster& band) {
  const Raster sharp = band;
  for (int y = 1; y + 1 < band.height(); ++y)
    for (int x = 1; x + 1 < band.width(); ++x)
      band(x, y) += amount * ((sharp(x - 1, y) + sharp(x + 1, y) + sharp(x, y - 1) + sharp(x, y + 1)) / 4 -
                              sharp(x, y));
}

}  // namespace

Lighting::Lighting() : noise_(1 << 16) {
  Random random(0);
  for (float& value : noise_) value = static_cast<float>(random.normal());
}

void Lighting::vary(Random& random, std::span<Raster> planes) const {
  const std::span<Raster> bands = planes.first(planes.size() - 1);
  const Raster& valid = planes.back();
  const double strength = random.uniform();
  if (bands.size() > 1) vary_colour(random, strength, bands, valid);
  const float gain = std::exp(within(random, 0.3 + 0.5 * strength)),
              offset = within(random, 0.2 + 0.5 * strength);
  const float bright = gain * std::exp(within(random, 0.4 * strength)), dark = gain * gain / bright;
  const auto softness = static_cast<float>(random.chance(0.3) ? random.uniform(-1, 0.8) : 0);
  for (Raster& band : bands) {
    combine_lanes(
        band.values().data(), valid.values().data(), band.values().size(),
        [=](float value, float present) { return value * (value > 0 ? bright : dark) + offset * present; });
    if (softness != 0) soften(softness, band);
  }
  if (random.chance(0.3)) add_noise(random, 0.2 * strength, planes);
}

void Lighting::add_noise(Random& random, double deviation, std::span<Raster> planes) const {
  const std::span<const float> valid = planes.back().values();
  for (Raster& band : planes.first(planes.size() - 1)) {
    const float* const noise = &noise_[random.below(noise_.size() - valid.size())];
    for (std::size_t i = 0; i < valid.size(); ++i)
      band.values()[i] += static_cast<float>(deviation) * valid[i] * noise[i];
  }
}

}  // namespace germgrain::detail
