#include "train/lighting.hpp"

#include <algorithm>
#include <cmath>

#include "nn/multiply.hpp"

namespace germgrain::detail {
namespace {

float within(Random& random, double limit) { return static_cast<float>(random.uniform(-limit, limit)); }

template <class Rule>
void combine(Raster& to, const Raster& from, Rule rule) {
  combine_lanes(to.values().data(), from.values().data(), to.values().size(), rule);
}

void add_scaled(const Raster& from, float gain, Raster& to) {
  combine(to, from, [gain](float sum, float value) { return sum + gain * value; });
}

/// Scales what each band differs from their mean, mixes in another band's difference, and adds a cast.
void vary_colour(Random& random, double strength, std::span<Raster> bands, const Raster& valid) {
  Raster grey(valid.width(), valid.height());
  for (const Raster& band : bands) add_scaled(band, 1 / static_cast<float>(bands.size()), grey);
  std::vector<Raster> tints(bands.begin(), bands.end());
  for (Raster& tint : tints) add_scaled(grey, -1, tint);
  const float saturation = std::exp(within(random, strength));
  for (std::size_t i = 0; i < bands.size(); ++i) {
    add_scaled(tints[i], saturation - 1, bands[i]);
    add_scaled(tints[random.below(tints.size())], within(random, 0.6 * strength), bands[i]);
    add_scaled(grey, within(random, 0.3 * strength), bands[i]);
    add_scaled(valid, within(random, 0.6 * strength), bands[i]);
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

Lighting::Lighting(const Inputs& inputs) : bands_(inputs.channels().size()), noise_(1 << 16) {
  Random random(0);
  for (float& value : noise_) value = static_cast<float>(random.normal());
}

void Lighting::vary(Random& random, std::span<Raster> planes) const {
  const std::span<Raster> bands = planes.first(bands_);
  const Raster& valid = planes.back();
  const double strength = random.uniform();
  if (bands.size() > 1) vary_colour(random, strength, bands, valid);
  const float gain = std::exp(within(random, 0.3 + 0.5 * strength)),
              offset = within(random, 0.2 + 0.5 * strength);
  const float bright = gain * std::exp(within(random, 0.4 * strength)), dark = gain * gain / bright;
  const auto softness = static_cast<float>(random.chance(0.3) ? random.uniform(-1, 0.8) : 0);
  for (Raster& band : bands) {
    combine(band, valid, [=](float value, float present) {
      return value * (value > 0 ? bright : dark) + offset * present;
    });
    if (softness != 0) soften(softness, band);
  }
  if (planes.size() > bands_ + 1) {
    // Texture follows the camera as much as the object, so the network must often do without.
    const bool blank = random.chance(0.3);
    const float rough = blank ? 0 : std::exp(within(random, 0.5)),
                floor = within(random, 0.5) + (blank ? 1.0F : 0.0F);
    combine(planes[bands_], valid,
            [=](float value, float present) { return value * rough + floor * present; });
  }
  if (random.chance(0.3)) add_noise(random, 0.2 * strength, planes);
}

void Lighting::cast_shadows(Random& random, const Raster& inside, std::span<Raster> planes) const {
  const double turn = random.uniform(0, 2 * std::numbers::pi), length = random.uniform(2, 10);
  const auto dx = static_cast<int>(std::lround(length * std::cos(turn))),
             dy = static_cast<int>(std::lround(length * std::sin(turn)));
  const auto depth = static_cast<float>(random.uniform(0.3, 0.95));
  Raster shade(inside.width(), inside.height());
  for (int y = std::max(0, dy); y < inside.height() + std::min(0, dy); ++y)
    for (int x = std::max(0, dx); x < inside.width() + std::min(0, dx); ++x)
      shade(x, y) = depth * std::max(inside(x - dx, y - dy), inside(x - dx / 2, y - dy / 2)) *
                    (1 - inside(x, y)) * planes.back()(x, y);
  float darkest = 0;
  for (const Raster& band : planes.first(bands_))
    for (const float value : band.values()) darkest = std::min(darkest, value);
  darkest -= static_cast<float>(random.uniform(0, 0.5));
  for (std::size_t i = 0; i + 1 < planes.size(); ++i)
    combine(planes[i], shade, [black = i < bands_ ? darkest : 0](float value, float share) {
      return value + share * (black - value);
    });
}

void Lighting::change_ground(Random& random, const Raster& inside, std::span<Raster> planes) const {
  Raster ground = planes.back();
  combine(ground, inside, [](float present, float object) { return present * (1 - object); });
  soften(0.8F, ground);
  const float gain = std::exp(within(random, 0.6)) - 1, shift = within(random, 1.5);
  for (Raster& band : planes.first(bands_)) {
    const float offset = shift + (bands_ > 1 ? within(random, 0.6) : 0);
    combine(band, ground, [=](float value, float share) { return value + share * (gain * value + offset); });
    add_scaled(planes.back(), -0.7F * offset, band);  // as the image's median would follow
  }
  if (planes.size() > bands_ + 1) add_scaled(ground, within(random, 0.8), planes[bands_]);
}

void Lighting::vary_ground(Random& random, const Raster& inside, std::span<Raster> planes) const {
  if (random.chance(0.25)) cast_shadows(random, inside, planes);
  if (random.chance(0.25)) change_ground(random, inside, planes);
}

void Lighting::add_noise(Random& random, double deviation, std::span<Raster> planes) const {
  const std::span<const float> valid = planes.back().values();
  for (Raster& band : planes.first(bands_)) {
    const float* const noise = &noise_[random.below(noise_.size() - valid.size())];
    for (std::size_t i = 0; i < valid.size(); ++i)
      band.values()[i] += static_cast<float>(deviation) * valid[i] * noise[i];
  }
}

}  // namespace germgrain::detail
