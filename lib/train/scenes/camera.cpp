#include "train/scenes/camera.hpp"

#include <algorithm>
#include <limits>

#include "geometry/moments.hpp"
#include "image/filters.hpp"
#include "support/arithmetic.hpp"
#include "train/scenes/body.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// Calls `change(x, y, float&)` for each pixel of each band.
template <class Change>
void each_value(Picture& picture, Change change) {
  for (Raster& band : picture.bands)
    for (int y = 0; y < band.height(); ++y)
      for (int x = 0; x < band.width(); ++x) change(x, y, band(x, y));
}

/// Sums of four bytes are Gaussian enough, and cost a tenth of the time.
Raster white_noise(int width, int height, Random& random) {
  Raster noise(width, height);
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < noise.values().size(); ++i) {
    bits = i % 2 == 0 ? random.bits() : bits >> 32;
    const auto sum =
        static_cast<float>((bits & 255) + (bits >> 8 & 255) + (bits >> 16 & 255) + (bits >> 24 & 255)) - 510;
    noise.values()[i] = sum / 160 * (1 + sum * sum / 1e6F);  // with longer tails
  }
  return noise;
}

double value_below(const Raster& band, double share) {
  std::vector<float> values;
  for (std::size_t i = 0; i < band.values().size(); i += 13)
    if (!std::isnan(band.values()[i])) values.push_back(band.values()[i]);
  return select_quantile(values, share);
}

void light_unevenly(Picture& picture, const Camera& camera, Random& random) {
  const Field slow(random, picture.bands[0].width() * random.uniform(0.4, 1.5));
  const double gain = sometimes(random, 0.6, 0, 0.45),
               glow = sometimes(random, 0.4, 0, 0.8) * camera.contrast;
  const Field tiles(random, 1, 1, 0);
  const int tile = static_cast<int>(camera.radius * random.uniform(8, 20)) + 8;
  const double steps = sometimes(random, 0.12, 0.05, 0.25);
  each_value(picture, [&](int x, int y, float& value) {
    const int column = x / tile, row = y / tile;
    const double here = slow(x, y), factor = (1 + gain * here / (1 + 0.5 * std::abs(here))) *
                                             (steps > 0 ? std::max(0.5, 1 + steps * tiles(column, row)) : 1);
    value = static_cast<float>(value * factor + glow * here);
  });
}

void add_noise(Picture& picture, const Camera& camera, Random& random) {
  const double deviation = camera.noise * camera.contrast, floor = value_below(picture.bands[0], 0.02);
  if (picture.bands.size() == 1 && camera.noise > 0.25 && random.chance(0.4)) {  // single photons
    const double photons = 1 / (camera.noise * camera.noise) / camera.contrast,
                 dark = log_uniform(random, 0.01, 1);
    return each_value(picture, [&](int, int, float& value) {
      if (std::isnan(value)) return;
      const double mean = std::max(0.0, value - floor) * photons + dark;
      value = static_cast<float>(
          (mean > 30 ? mean + std::sqrt(mean) * random.normal() : static_cast<double>(random.poisson(mean))) /
              photons +
          floor);
    });
  }
  const double shot = sometimes(random, 0.4, 0, 0.85);
  // Noise that a resampling has smeared, and the grain of a support, look like a crowd of faint objects.
  const bool coarse = random.chance(0.17);
  const double smear =
      coarse ? std::max(1.0, camera.radius * random.uniform(0.15, 0.6)) : sometimes(random, 0.3, 0.4, 1.3);
  if (coarse && random.coin())
    each_value(picture, [&, fine = white_noise(picture.bands[0].width(), picture.bands[0].height(), random),
                         share = random.uniform(0, 0.5)](int x, int y, float& value) {
      value += static_cast<float>(share * deviation) * fine(x, y);
    });
  const bool shared = random.chance(0.4);
  Raster noise;
  for (Raster& band : picture.bands) {
    if (!shared || noise.values().empty())
      noise = gaussian_blur(white_noise(band.width(), band.height(), random), smear);
    const auto gain = static_cast<float>(coarse ? std::min(deviation, 0.13 * camera.contrast) * 3.5 * smear
                                                : deviation * (1 + smear)),
               rise = static_cast<float>(shot / camera.contrast);
    for (std::size_t i = 0; i < band.values().size(); ++i) {
      float& value = band.values()[i];
      value +=
          gain * noise.values()[i] *
          std::sqrt(static_cast<float>(1 - shot) + rise * std::max(0.F, value - static_cast<float>(floor)));
    }
  }
}

/// Rounds the cosine transform of each 8 x 8 block, as JPEG does.
void compress(Raster& band, float step) {
  using Block = std::array<std::array<float, 8>, 8>;
  static const Block basis = [] {
    Block cosines{};
    for (std::size_t k = 0; k < 8; ++k)
      for (std::size_t i = 0; i < 8; ++i)
        cosines[k][i] = static_cast<float>(
            std::cos(std::numbers::pi * (static_cast<double>(i) + 0.5) * static_cast<double>(k) / 8) *
            (k == 0 ? std::sqrt(0.125) : 0.5));
    return cosines;
  }();
  const auto turned = [](const Block& block, bool back) {
    Block out{};
    for (std::size_t row = 0; row < 8; ++row)
      for (std::size_t k = 0; k < 8; ++k)
        for (std::size_t i = 0; i < 8; ++i) out[k][row] += block[row][i] * (back ? basis[i][k] : basis[k][i]);
    return out;
  };
  for (int y = 0; y + 8 <= band.height(); y += 8) {
    for (int x = 0; x + 8 <= band.width(); x += 8) {
      Block block{};
      for (int i = 0; i < 8; ++i) std::copy_n(band.row(y + i) + x, 8, block[i].begin());
      block = turned(turned(block, false), false);
      for (int i = 0; i < 64; ++i) {
        const int frequency = i / 8 + i % 8;
        const float coarse = step * (1 + 0.6F * static_cast<float>(frequency));
        block[i / 8][i % 8] = std::nearbyint(block[i / 8][i % 8] / coarse) * coarse;
      }
      block = turned(turned(block, true), true);
      if (std::isnan(block[0][0])) continue;
      for (int i = 0; i < 8; ++i) std::ranges::copy(block[i], band.row(y + i) + x);
    }
  }
}

/// A region that is masked, was not scanned, or holds something far brighter than any object.
void add_patch(Picture& picture, const Camera& camera, Random& random) {
  const double side = picture.bands[0].width();
  const bool invalid = random.chance(0.4), speck = !invalid && random.chance(0.35);
  Body body{{random.uniform(0, side), random.uniform(0, side), 0,
             speck ? camera.radius * random.uniform(0.8, 2.5)
                   : std::max(7 * camera.radius, side * random.uniform(0.2, 0.6)),
             sometimes(random, 0.5, 0, 7)}};
  body.length = body.width * (speck ? 1 : random.uniform(1, 3));
  body.kind = speck || random.chance(0.2) ? Body::Kind::ellipse : Body::Kind::rectangle;
  body.softness = speck ? 0.6 : 0;
  const double value = value_below(picture.bands[0], 0.5) +
                       (speck || random.coin() ? 1 : -1) * camera.contrast * log_uniform(random, 2, 1000);
  paint(body, 0, {0, 0, picture.bands[0].width(), picture.bands[0].height()}, [&](const Spot& spot) {
    for (Raster& band : picture.bands) {
      float& pixel = band(spot.x, spot.y);
      if (speck) pixel += static_cast<float>(spot.cover * (value - pixel));
      if (!speck && spot.cover > 0.5)
        pixel = invalid ? std::numeric_limits<float>::quiet_NaN() : static_cast<float>(value);
    }
  });
  if (invalid) return;
  const Frame frame(body);
  const auto depth = [&](const Ellipse& e) {
    return spot_in(body, frame, frame.to_local({e.x, e.y}), 0, 0).depth / e.length;
  };
  std::erase_if(picture.truth, [&](const Truth& truth) { return depth(truth.ellipse) > 0.4; });
  for (Truth& truth : picture.truth)
    if (depth(truth.ellipse) > -0.35) truth.role = Truth::Role::ignored;
  if (speck) picture.truth.push_back({body, Truth::Role::ignored});
}

/// The mean step from the surroundings to the targets, over the mean step between places in the picture.
double standing_out(const Raster& band, const std::vector<Truth>& truths) {
  double step = 0, usual = 1e-12;
  for (const Truth& truth : truths) {
    if (truth.role != Truth::Role::target) continue;
    const Frame frame(truth.ellipse);
    for (int ray = 0; ray < 8; ++ray) {
      const auto at = [&](double stop) {
        const Point p = frame.to_image(stop * truth.ellipse.length / 2 * std::cos(ray * 0.785),
                                       stop * truth.ellipse.width / 2 * std::sin(ray * 0.785));
        return bilinear(band, p.x, p.y);
      };
      const double inside = (at(0.4) + at(0.8)) / 2, outside = at(1.4), far = at(2.6);
      if (std::isnan(inside + outside + far)) continue;
      step += inside - (outside + far) / 2;
      usual += std::abs(outside - far) + 0.3 * std::abs(inside - outside);
    }
  }
  return std::abs(step) / usual;
}

}  // namespace

void record(Picture& picture, const Camera& camera, Random& random) {
  const auto happens = [&](double chance) { return random.chance(chance * camera.faults); };
  if (happens(0.5)) light_unevenly(picture, camera, random);
  const Field focus(random, picture.bands[0].width() * random.uniform(0.5, 1));
  const double sharpening = happens(0.1) ? random.uniform(0.3, 1.2) : 0;
  for (Raster& band : picture.bands) {
    band = gaussian_blur(band, camera.blur);
    if (camera.defocus == 0 && sharpening == 0) continue;
    const Raster soft = gaussian_blur(band, camera.defocus > 0 ? camera.defocus : 1.2);
    for (int y = 0; y < band.height(); ++y)
      for (int x = 0; x < band.width(); ++x)
        band(x, y) +=
            (soft(x, y) - band(x, y)) * (camera.defocus > 0 ? std::clamp(0.5F + 0.6F * focus(x, y), 0.F, 1.F)
                                                            : static_cast<float>(-sharpening));
  }
  if (camera.noise > 0) add_noise(picture, camera, random);
  // Clipping takes the ground or the objects, but never the edge between them.
  if (happens(0.15)) {
    const auto low = static_cast<float>(value_below(picture.bands[0], random.uniform(0.02, 0.3)));
    const auto high = static_cast<float>(value_below(picture.bands[0], random.uniform(0.9, 0.995)));
    const bool floor = random.coin();
    for (float& value : picture.bands[0].values())
      value = floor ? std::max(value, low) : std::min(value, high);
  }
  if (happens(0.15)) {
    const auto step =
        static_cast<float>(camera.contrast * log_uniform(random, 0.03, 0.15 * std::min(camera.radius, 6.0)));
    for (Raster& band : picture.bands) compress(band, step);
  }
  if (happens(0.4)) {
    const auto step = static_cast<float>(camera.contrast / log_uniform(random, 5, 100));
    each_value(picture, [&](int, int, float& value) { value = std::nearbyint(value / step) * step; });
  }
  if (happens(0.13)) add_patch(picture, camera, random);
}

void to_one_band(Picture& picture, Random& random) {
  if (picture.bands.size() == 1) return;
  std::vector<Raster> choices = std::move(picture.bands);
  Raster mean = choices[0], green = choices[0];
  for (std::size_t i = 0; i < mean.values().size(); ++i) {
    const float r = choices[0].values()[i], g = choices[1].values()[i], b = choices[2].values()[i];
    mean.values()[i] = (r + g + b) / 3;
    green.values()[i] = (2 * g - r - b) / std::max(0.05F, 2 * g + r + b);
  }
  choices.insert(choices.begin(), std::move(mean));
  if (picture.vegetation && random.coin()) choices.push_back(std::move(green));
  std::vector<double> merits;
  for (const Raster& choice : choices)
    merits.push_back(standing_out(choice, picture.truth) * random.uniform(0.8, 1.2));
  picture.bands = {
      std::move(choices[static_cast<std::size_t>(std::ranges::max_element(merits) - merits.begin())])};
}

}  // namespace germgrain::detail::pretrained
