#include "models/ray/survey.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "image/filters.hpp"
#include "measure/objects.hpp"
#include "models/ray/ray_model.hpp"
#include "pipeline/survey_windows.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr Range any_radius{2.5, 96};
constexpr std::size_t enough_objects = 100, windows_at_once = 2;

std::vector<Window> sample_windows(const ImageInfo& image, double largest_radius) {
  const int side = std::clamp(static_cast<int>(12 * largest_radius), 400, 2048);
  return survey_windows(image.width, image.height, side, SurveyLayout::cover);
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
  double score, significance;

  [[nodiscard]] double radius() const { return std::exp(traits.log_radius); }

  /// Large objects count for more: the grain inside and between them can pass for small ones.
  [[nodiscard]] double weight() const {
    return std::pow(score, 4) * std::exp(1.5 * traits.log_radius + traits.log_contrast);
  }
};

double evidence_of(const std::vector<Sighting>& sightings) {
  double sum = 0;
  for (const Sighting& one : sightings) sum += one.weight();
  return sum;
}

/// The radius below which a share of the evidence lies.
double radius_quantile(std::vector<Sighting> sightings, double share) {
  std::ranges::sort(sightings, {}, [](const Sighting& one) { return one.traits.log_radius; });
  const double wanted = share * evidence_of(sightings);
  auto one = sightings.begin();
  for (double sum = one->weight(); sum < wanted && one + 1 != sightings.end();) sum += (++one)->weight();
  return one->radius();
}

std::optional<Typical> typical_among(std::vector<Sighting> sightings, const Range& radius) {
  std::erase_if(sightings, [&](const Sighting& one) {
    return one.score < 0.75 || !Range{0.9 * radius.min, 1.1 * radius.max}.contains(one.radius());
  });
  if (sightings.size() < 3) return {};
  std::vector<Traits> traits(sightings.size());
  std::ranges::transform(sightings, traits.begin(), &Sighting::traits);
  return typical_of(traits);
}

/// Hasty looks at the sample windows of one image.
class Surveyor {
 public:
  Surveyor(const Image& image, const DetectOptions& options, const RayWeights& weights, double largest_radius)
      : image_(image),
        options_(options),
        weights_(weights),
        report_(options),
        windows_(sample_windows(image.info(), largest_radius)) {
    std::vector<std::vector<float>> samples(windows_.size());
    for (std::size_t first = 0; first < windows_.size();)
      first = take_turn(first, [&](std::size_t i) {
        sample_values(read_channel(image, windows_[i], options.channel), 60000 / windows_.size(), samples[i]);
      });
    for (std::size_t i = 1; i < samples.size(); ++i)
      samples[0].insert(samples[0].end(), samples[i].begin(), samples[i].end());
    levels_ = levels_among(samples[0]);
    noise_test_ = {1.0 * image.info().width * image.info().height,
                   noise_inflation(pyramid_of(windows_.front(), Polarity::bright, 1))};
  }

  [[nodiscard]] const Levels& levels() const { return levels_; }

  [[nodiscard]] const NoiseTest& noise_test() const { return noise_test_; }

  struct Look {
    Polarity polarity;
    std::vector<Sighting> sightings;
    double evidence_per_pixel = 0;
    std::optional<NoiseTest> noise_test;
  };

  /// Ends once it has seen four windows and `enough` objects.
  [[nodiscard]] Look look(Polarity polarity, const Range& radius, const Expectation& expectation,
                          std::size_t enough) const {
    RayModel model;
    model.weights = &weights_;
    model.limits.radius = radius;
    model.expectation = expectation;
    model.hasty = true;
    Look all{polarity, {}, 0, {}};
    std::vector<std::vector<Sighting>> seen(windows_.size());
    double pixels = 0;
    for (std::size_t done = 0; done < windows_.size() && (done < 4 || all.sightings.size() < enough);) {
      const std::size_t end =
          take_turn(done, [&](std::size_t i) { seen[i] = look_at(windows_[i], model, polarity); });
      for (; done < end; ++done) {
        all.sightings.insert(all.sightings.end(), seen[done].begin(), seen[done].end());
        pixels += static_cast<double>(windows_[done].pixels());
      }
    }
    if (!plentiful(all.sightings, pixels)) {
      all.noise_test = noise_test_;
      std::erase_if(all.sightings,
                    [&](const Sighting& one) { return !noise_test_.passes(one.significance, one.radius()); });
    }
    all.evidence_per_pixel = evidence_of(all.sightings) / pixels;
    return all;
  }

 private:
  /// Works on a few windows at once, which bounds the memory. Returns the next window.
  std::size_t take_turn(std::size_t first, const std::function<void(std::size_t)>& work) const {
    report_("surveying", static_cast<double>(first) / static_cast<double>(windows_.size()));
    const std::size_t count = std::min(windows_at_once, windows_.size() - first);
    parallel_for(count, [&](std::size_t i) { work(first + i); });
    return first + count;
  }

  /// Whether the fairly significant objects are far more than noise would make.
  [[nodiscard]] bool plentiful(const std::vector<Sighting>& sightings, double pixels) const {
    constexpr double fair = 4.5, least_count = 5, least_per_false_alarm = 10;
    double count = 0, worth = 0;
    for (const Sighting& one : sightings) {
      if (one.significance < fair * noise_test_.inflation) continue;
      count += 1;
      worth += 1 / false_alarms(fair, one.radius(), pixels);
    }
    return count >= least_count && worth >= least_per_false_alarm;
  }

  [[nodiscard]] Pyramid pyramid_of(const Window& window, Polarity polarity, double largest_radius) const {
    Raster pixels = read_channel(image_, window, options_.channel);
    normalise(pixels, levels_, polarity);
    return {std::move(pixels), window, largest_radius};
  }

  [[nodiscard]] std::vector<Sighting> look_at(const Window& window, const RayModel& model,
                                              Polarity polarity) const {
    const Pyramid pyramid = pyramid_of(window, polarity, model.limits.radius.max);
    std::vector<Sighting> sightings;
    for (const FoundObject& found :
         model.solve(pyramid, {window, window, {}, options_.seed}, image_.info()).objects) {
      RayCues cues;
      const auto ellipse = to_shape<Ellipse>(found.object);
      if (found.object.score > 0.6 && measure_cues(pyramid, ellipse, {}, cues))
        sightings.push_back({cues.traits, found.object.score, significance(pyramid, ellipse)});
    }
    return sightings;
  }

  const Image& image_;
  const DetectOptions& options_;
  const RayWeights& weights_;
  Reporter report_;
  std::vector<Window> windows_;
  Levels levels_;
  NoiseTest noise_test_;
};

/// A look at all sizes also finds specks and grain. A second one, which knows the dominant objects, does not.
Range estimate_radius(const Surveyor& surveyor, Surveyor::Look& look) {
  const auto around = [&](double below, double above) {
    return Range{std::max(2.0, std::floor(below * radius_quantile(look.sightings, 0.08))),
                 std::ceil(above * radius_quantile(look.sightings, 0.92))};
  };
  const double middle = radius_quantile(look.sightings, 0.5);
  Range wide = around(0.55, 1.4);
  wide.min = std::max(wide.min, middle / 4);
  const Expectation dominant{wide, typical_among(look.sightings, {middle / 1.6, middle * 1.6})};
  Surveyor::Look second = surveyor.look(look.polarity, wide, dominant, enough_objects);
  if (!second.sightings.empty()) look = std::move(second);
  return around(0.55, 1.4);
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
  const std::optional<Range> given = radius_range(options);
  const double fitting = std::max(4.0, std::min(image.info().width, image.info().height) / 3.0);
  const Range radius = given.value_or(Range{any_radius.min, std::min(any_radius.max, fitting)});
  const Surveyor surveyor(image, options, weights, radius.max);
  Surveyor::Look best{options.polarity, {}, 0, surveyor.noise_test()};
  for (const Polarity polarity : {Polarity::bright, Polarity::dark}) {
    if (options.polarity != Polarity::automatic && options.polarity != polarity) continue;
    Surveyor::Look look = surveyor.look(polarity, radius, {given, {}}, enough_objects * (given ? 1 : 4));
    if (look.evidence_per_pixel > best.evidence_per_pixel) best = std::move(look);
  }
  Survey found{surveyor.levels(), best.polarity, radius, given.has_value(), {}, best.noise_test};
  if (best.sightings.empty()) return found;
  if (!given) found.radius = estimate_radius(surveyor, best);
  found.radius_known = true;
  if (!found.levels.flat()) found.typical = typical_among(best.sightings, found.radius);
  return found;
}

}  // namespace germgrain::detail
