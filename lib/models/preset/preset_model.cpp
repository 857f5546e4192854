#include "models/preset/preset_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace germgrain::detail {
namespace {

double sum_of(const Raster& raster) {
  return std::accumulate(raster.values().begin(), raster.values().end(), 0.0);
}

/// The sum of the weights within `span` squares of the highest.
double sum_at_top(const Raster& weights, int span) {
  const auto top = static_cast<int>(std::ranges::max_element(weights.values()) - weights.values().begin());
  const int column = top % weights.width(), row = top / weights.width();
  double sum = 0;
  for (int y = std::max(0, row - span); y <= std::min(weights.height() - 1, row + span); ++y)
    for (int x = std::max(0, column - span); x <= std::min(weights.width() - 1, column + span); ++x)
      sum += weights(x, y);
  return sum;
}

/// Spreads the reference's mass over the window: a share in proportion to `weights`, and the rest evenly.
/// The mass is `per_place` objects for each place that one would fill, or less if it would pile up on a few
/// objects: newborn that all overlap cost time in the square of their number.
BirthMap spread(Raster weights, int step, double share, const Window& window, const Range& radius,
                double per_place) {
  // Small discs need no denser births: the blur makes them about as easy to hit as those of this area.
  constexpr double least_place = 200;
  const double places = static_cast<double>(window.pixels()) /
                        std::max(least_place, std::numbers::pi * radius.min * radius.max);
  const double sum = sum_of(weights), by_weight = sum > 0 ? share / sum : 0;
  constexpr double most_on_one = 25;
  const double on_top =
      by_weight * sum_at_top(weights, static_cast<int>(std::sqrt(radius.min * radius.max) / (2 * step)));
  const double mass =
      std::max(std::min(per_place * places, on_top > 0 ? most_on_one / on_top : forbidden), 32.0);
  const double even = (sum > 0 ? 1 - share : 1) / static_cast<double>(weights.values().size());
  for (float& weight : weights.values()) weight = static_cast<float>(mass * (by_weight * weight + even));
  const Box box = box_of(window);
  return {std::move(weights), {box.x0, box.y0}, static_cast<double>(step)};
}

int lattice_step(double radius) { return std::max(1, static_cast<int>(radius / 2.5)); }

/// Equation 30: from 1 where the energy is highest to 10 where it is lowest. With a range of radii, a place
/// takes its best one.
MappedPoisson<RadiusLaw> descombes_reference(const PresetEnergy& energy, const Window& window) {
  const Range& radius = energy.settings.radius;
  const int finest = lattice_step(radius.min);
  Raster best((window.width + finest - 1) / finest, (window.height + finest - 1) / finest);
  for (const double size : geometric_radii(radius, 1.3)) {
    const int block = std::max(1, lattice_step(size) / finest);
    for (int top = 0; top < best.height(); top += block) {
      for (int left = 0; left < best.width(); left += block) {
        const auto centre = [&](int first) { return (first + block / 2.0) * finest - 0.5; };
        const auto distance = static_cast<float>(
            energy.contrast->distance({window.x + centre(left), window.y + centre(top), size}));
        for (int y = top; y < std::min(top + block, best.height()); ++y)
          for (int x = left; x < std::min(left + block, best.width()); ++x)
            best(x, y) = std::max(best(x, y), distance);
      }
    }
  }
  for (float& value : best.values()) value = static_cast<float>(energy.settings.potential(value));
  const auto extremes = std::ranges::minmax(best.values());
  for (float& value : best.values())
    value =
        1 + (extremes.max > extremes.min ? 9 * (extremes.max - value) / (extremes.max - extremes.min) : 0);
  return {spread(std::move(best), finest, 1, window, radius, 5), RadiusLaw(radius)};
}

MappedPoisson<RadiusLaw> coiffard_reference(const PresetSettings& settings, const Raster& pixels,
                                            const Window& window, double noise) {
  // After the transform's blur, noise alone seldom gives such a gradient.
  CircularHough hough = circular_hough(pixels, settings.radius, noise / 2);
  const RadiusLaw radii(settings.radius, hough.peaks(0.25), settings.hough_share);
  return {spread(std::move(hough.votes), hough.step, settings.hough_share, window, settings.radius, 2),
          radii};
}

/// A random search for the greatest distance near a disc.
Disc climb(const DiscContrast& contrast, Disc best, const Range& radius, Random& random) {
  constexpr int trials = 150;
  double most = contrast.distance(best);
  for (int trial = 0; trial < trials; ++trial) {
    const double step = best.radius / 8 * std::pow(0.1, static_cast<double>(trial) / trials);
    const Disc disc{best.x + random.uniform(-step, step), best.y + random.uniform(-step, step),
                    std::clamp(best.radius + random.uniform(-step, step), radius.min, radius.max)};
    if (const double distance = contrast.distance(disc); distance > most) {
      best = disc;
      most = distance;
    }
  }
  return best;
}

}  // namespace

PresetSettings::PresetSettings(Preset kind, const PresetOptions& options, const Range& radii)
    : preset(kind), radius(radii), temperature(options.temperature) {
  const bool descombes = kind == Preset::descombes;
  data_weight = options.data_weight.value_or(descombes ? 1 : 30);
  overlap_weight = options.overlap_weight.value_or(descombes ? 1 : 50);
  ring = options.ring.value_or(std::max(1.0, std::sqrt(radius.min * radius.max) / 4));
  // Between n1 and n2 pixels of noise, a step of z standard errors has the distance z^2 (1/n1 + 1/n2) / 8.
  const double inside = std::numbers::pi * radius.min * radius.min;
  const double around = std::numbers::pi * ring * (2 * radius.min + ring), z = 7;
  threshold = options.threshold.value_or(std::max(0.4, z * z * (1 / inside + 1 / around) / 8));
  cooling = options.cooling.value_or(0.88);
  hough_share = options.hough_share.value_or(0.8);
}

double PresetSettings::potential(double distance) const {
  const double ratio = distance / threshold;
  if (preset == Preset::descombes) return ratio < 1 ? 1 - ratio : std::expm1(-(ratio - 1) / (3 * ratio));
  return ratio < 1 ? 1 - std::cbrt(ratio) : std::expm1(1 - ratio);
}

double PresetSettings::best_energy() const {
  return data_weight * (preset == Preset::descombes ? std::expm1(-1.0 / 3) : -1);
}

RadiusLaw::RadiusLaw(const Range& radius, const std::vector<CircularHough::Peak>& peaks, double share)
    : radius_(radius) {
  chances_.fill((peaks.empty() ? 1 : 1 - share) / bins);
  for (const auto& peak : peaks) chances_[bin_of(peak.radius)] += share / static_cast<double>(peaks.size());
}

std::size_t RadiusLaw::bin_of(double radius) const {
  if (radius_.max == radius_.min) return 0;
  const double place = bins * (radius - radius_.min) / (radius_.max - radius_.min);
  return static_cast<std::size_t>(std::clamp(place, 0.0, bins - 1.0));
}

Disc RadiusLaw::draw(Random& random) const {
  std::size_t bin = 0;
  for (double rest = random.uniform(); bin + 1 < bins && rest > chances_[bin];) rest -= chances_[bin++];
  return {0, 0,
          radius_.min + (static_cast<double>(bin) + random.uniform()) / bins * (radius_.max - radius_.min)};
}

double RadiusLaw::density(const Disc& disc) const {
  return uniform_density(radius_, disc.radius) *
         (radius_.max > radius_.min ? bins * chances_[bin_of(disc.radius)] : 1);
}

double PresetEnergy::pair(const Disc& a, const Disc& b) const {
  const double touching = a.radius + b.radius, squared = squared_distance(a, b);
  if (squared >= touching * touching) return 0;
  return settings.overlap_weight *
         (settings.preset == Preset::descombes ? 1 - std::sqrt(squared) / touching : overlap_share(a, b));
}

PresetModel preset_model(const PresetSettings& settings, const Raster& pixels, const Window& window) {
  const double noise = noise_level(pixels);
  const PresetEnergy energy{settings, std::make_shared<DiscContrast>(pixels, window, settings.ring, noise)};
  return PresetModel(settings.preset == Preset::descombes
                         ? descombes_reference(energy, window)
                         : coiffard_reference(settings, pixels, window, noise),
                     energy);
}

std::vector<double> decoy_distances(const PresetSettings& settings, const Raster& pixels) {
  constexpr std::size_t most_peaks = 40;
  const double noise = noise_level(pixels);
  auto peaks = circular_hough(pixels, settings.radius, noise / 2).peaks(0.25);
  std::ranges::stable_sort(peaks, std::greater<>(), &CircularHough::Peak::votes);
  peaks.resize(std::min(peaks.size(), most_peaks));
  const DiscContrast contrast(pixels, {0, 0, pixels.width(), pixels.height()}, settings.ring, noise);
  Random random(0);
  std::vector<double> distances;
  for (const CircularHough::Peak& peak : peaks) {
    const Disc object = climb(contrast, {peak.x, peak.y, peak.radius}, settings.radius, random);
    const double own = contrast.distance(object), radius = std::max(settings.radius.min, 0.6 * object.radius);
    if (own <= settings.threshold || radius > 0.75 * object.radius) continue;
    double most = 0;
    for (double offset = object.radius - radius; offset > std::max(0.0, object.radius - radius - 3);
         offset -= 0.5)
      most = std::max(most, contrast.distance({object.x + offset, object.y, radius}));
    // In an object that is not round, a part can be as good as the whole.
    distances.push_back(std::min(most, 0.35 * own));
  }
  return distances;
}

}  // namespace germgrain::detail
