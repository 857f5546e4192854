#include "detect/survey.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "detect/objects.hpp"
#include "detect/ray_model.hpp"
#include "detect/tune.hpp"
#include "image/filters.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr Range any_radius{2.5, 96};
constexpr std::size_t enough_objects = 100, windows_at_once = 2;

/// Up to 4 x 4 windows that cover a small image and sample a large one, in an order that spreads the first
/// few.
std::vector<Window> sample_windows(const ImageInfo& image, double largest_radius) {
  const int side = std::clamp(static_cast<int>(12 * largest_radius), 400, 2048);
  const auto cut = [&](int size, int index) {
    const int count = std::clamp((size + side / 2) / side, 1, 4), share = size / count;
    const int length = index >= count ? 0 : share > 3 * side / 2 ? side : share;
    return std::pair{index * share + (share - length) / 2, length};
  };
  std::vector<Window> windows;
  for (const int place : {5, 10, 3, 12, 0, 15, 6, 9, 1, 14, 7, 8, 2, 13, 4, 11}) {
    const auto [x, width] = cut(image.width, place % 4);
    const auto [y, height] = cut(image.height, place / 4);
    if (width > 0 && height > 0) windows.push_back({x, y, width, height});
  }
  return windows;
}

/// An odd step never keeps to one column of a picture whose width is a power of two.
void sample_values(const Raster& raster, std::size_t most, std::vector<float>& values) {
  const std::size_t step = (raster.values().size() / most) | 1;
  for (std::size_t i = 0; i < raster.values().size(); i += step)
    if (!std::isnan(raster.values()[i])) values.push_back(raster.values()[i]);
}

/// Order statistics, the same from both ends, so that an inverted image gets the mirrored levels.
Levels levels_among(std::vector<float>& values) {
  if (values.empty()) return {};
  for (const auto skipped : {static_cast<std::ptrdiff_t>(values.size() / 1000), std::ptrdiff_t{0}}) {
    std::nth_element(values.begin(), values.begin() + skipped, values.end());
    const float low = values.begin()[skipped];
    std::nth_element(values.begin(), values.begin() + skipped, values.end(), std::greater<>());
    if (values.begin()[skipped] > low) return {low, values.begin()[skipped]};
  }
  return {};
}

struct Sighting {
  Traits traits;
  double score;
};

/// What one polarity finds.
struct Side {
  Polarity polarity;
  std::vector<Sighting> sightings;

  /// Large objects count for more: the grain inside and between them can pass for small ones.
  [[nodiscard]] double evidence() const {
    double sum = 0;
    for (const Sighting& one : sightings) sum += weight(one);
    return sum;
  }

  static double weight(const Sighting& one) {
    return std::pow(one.score, TUNE(SPOW, 4)) *
           std::exp(TUNE(RPOW, 1.5) * one.traits.log_radius + one.traits.log_contrast);
  }
};

std::vector<Sighting> look(const Image& image, const DetectOptions& options, const RayModel& model,
                           const Levels& levels, Polarity polarity, const Window& window) {
  Raster pixels = read_channel(image, window, options.channel);
  normalise(pixels, levels, polarity);
  const Pyramid pyramid(std::move(pixels), window, model.limits.radius.max);
  std::vector<Sighting> sightings;
  for (const FoundObject& found :
       model.solve(pyramid, {window, window, {}, options.seed}, image.info()).objects) {
    RayCues cues;
    if (found.object.score > 0.6 && measure_cues(pyramid, to_shape<Ellipse>(found.object), {}, cues))
      sightings.push_back({cues.traits, found.object.score});
  }
  return sightings;
}

/// From the weighted quantiles of the radii, with room on both sides for those that a hasty look missed.
Range radius_of(std::vector<Sighting> sightings) {
  std::ranges::sort(sightings, {}, [](const Sighting& one) { return one.traits.log_radius; });
  const double total = Side{Polarity::bright, sightings}.evidence();
  const auto quantile = [&](double share) {
    auto one = sightings.begin();
    for (double sum = Side::weight(*one); sum < share * total && one + 1 != sightings.end();)
      sum += Side::weight(*++one);
    return std::exp(one->traits.log_radius);
  };
  return {std::max(2.0, std::floor(TUNE(QLO, 0.55) * quantile(0.08))), std::ceil(1.4 * quantile(0.92))};
}

std::optional<Typical> typical_among(std::vector<Sighting> sightings, const Range& radius) {
  std::erase_if(sightings, [&](const Sighting& one) {
    return one.score < TUNE(CONF, 0.75) ||
           !Range{0.9 * radius.min, 1.1 * radius.max}.contains(std::exp(one.traits.log_radius));
  });
  if (sightings.size() < 3) return {};
  std::vector<Traits> traits(sightings.size());
  std::ranges::transform(sightings, traits.begin(), &Sighting::traits);
  return typical_of(traits);
}

}  // namespace

Levels levels_of(const Raster& raster) {
  std::vector<float> values;
  sample_values(raster, 20000, values);
  Levels levels = levels_among(values);
  if (!levels.flat()) return levels;
  sample_values(raster, raster.values().size(), values);
  return levels_among(values);
}

void normalise(Raster& raster, Levels levels, Polarity polarity) {
  if (levels.flat()) levels = levels_of(raster);
  const double gain = levels.flat() ? 0 : 1 / (levels.high - levels.low);
  rescale(raster, polarity == Polarity::dark ? levels.high : levels.low,
          polarity == Polarity::dark ? -gain : gain);
}

Survey survey(const Image& image, const DetectOptions& options, const RayWeights& weights) {
  const ImageInfo& info = image.info();
  const Reporter report(options);
  const std::optional<Range> given = radius_range(options);
  const double fitting = std::max(4.0, std::min(info.width, info.height) / 3.0);
  Survey found{{},
               options.polarity,
               given.value_or(Range{any_radius.min, std::min(any_radius.max, fitting)}),
               given.has_value(),
               {}};
  const std::vector<Window> windows = sample_windows(info, found.radius.max);
  const auto in_turns = [&](const std::function<void(std::size_t)>& work,
                            const std::function<bool()>& enough) {
    for (std::size_t first = 0; first < windows.size() && !enough(); first += windows_at_once) {
      report("surveying", static_cast<double>(first) / static_cast<double>(windows.size()));
      parallel_for(std::min(windows_at_once, windows.size() - first),
                   [&](std::size_t i) { work(first + i); });
    }
  };

  std::vector<std::vector<float>> samples(windows.size());
  in_turns(
      [&](std::size_t i) {
        sample_values(read_channel(image, windows[i], options.channel), 60000 / windows.size(), samples[i]);
      },
      [] { return false; });
  for (std::size_t i = 1; i < samples.size(); ++i)
    samples[0].insert(samples[0].end(), samples[i].begin(), samples[i].end());
  found.levels = levels_among(samples[0]);

  RayModel model;
  model.weights = &weights;
  model.limits.radius = found.radius;
  model.expectation.radius = given;
  model.hasty = true;
  Side best{options.polarity, {}};
  double best_rate = 0;
  for (const Polarity polarity : {Polarity::bright, Polarity::dark}) {
    if (options.polarity != Polarity::automatic && options.polarity != polarity) continue;
    std::vector<std::vector<Sighting>> seen(windows.size());
    std::vector<double> pixels(windows.size());
    Side side{polarity, {}};
    const auto gather = [&] {
      side.sightings.clear();
      for (const auto& part : seen) side.sightings.insert(side.sightings.end(), part.begin(), part.end());
      return side.sightings.size() >= enough_objects * (given ? 1 : 4) &&
             pixels[std::min<std::size_t>(3, pixels.size() - 1)] > 0;
    };
    in_turns(
        [&](std::size_t i) {
          seen[i] = look(image, options, model, found.levels, polarity, windows[i]);
          pixels[i] = static_cast<double>(windows[i].pixels());
        },
        gather);
    gather();
    const double rate = side.evidence() / std::accumulate(pixels.begin(), pixels.end(), 0.0);
    if (rate > best_rate) {
      best = side;
      best_rate = rate;
    }
  }
  found.polarity = best.polarity;
  if (best.sightings.empty()) return found;
  if (!given) found.radius = radius_of(best.sightings);
  found.radius_known = true;
  if (!found.levels.flat()) found.typical = typical_among(best.sightings, found.radius);
  return found;
}

}  // namespace germgrain::detail
