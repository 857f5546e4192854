#include "models/fibre/width_correction.hpp"

#include <array>
#include <limits>
#include <numeric>
#include <tuple>

#include "models/fibre/evidence.hpp"

namespace germgrain::detail::fibres {
namespace {

constexpr int depths = 24;
using Curve = std::array<double, depths>;

/// Grey levels from the axis of fibres of like width to a little outside their edge.
struct MedianProfile {
  double crest = 0;  ///< From the axis.
  Curve places{}, levels{};
};

struct HalfProfile {
  Curve levels;  ///< 0 outside, and 1 on average.
  double contrast = 0;
};

/// Nothing where the cut meets invalid pixels or does not fall.
std::optional<HalfProfile> half_profile(const EdgeField& field, const Segment& strip, double side,
                                        const MedianProfile& like) {
  constexpr int stations = 8;
  Curve levels{};
  for (int i = 0; i < depths; ++i) {
    // The edges of all strips must meet, and so must their axes.
    const double inside = std::min(0.0, like.places[i] / like.crest - 1);
    const double offset = like.places[i] + (strip.width / 2 - like.crest) * (1 - square(inside));
    for (int station = 0; station < stations; ++station)
      levels[i] += field.sharp_grey(strip.station(station, stations) + side * offset * strip.normal());
  }
  const double outside = std::accumulate(levels.end() - 3, levels.end(), 0.0) / 3;
  const double contrast = std::accumulate(levels.begin(), levels.end(), 0.0) / depths - outside;
  if (!(contrast > 0)) return std::nullopt;
  for (double& level : levels) level = (level - outside) / contrast;
  return HalfProfile{levels, contrast};
}

std::optional<MedianProfile> median_profile(const EdgeField& field, std::span<const EdgeFit> fits,
                                            double blur) {
  constexpr std::size_t most_strips = 300, least_cuts = 6;
  MedianProfile profile{fits[fits.size() / 2].strip.width / 2};
  // Dense near the edge, and sparse inside a wide fibre.
  const double end = profile.crest + 2.5 * blur, near = std::min(end, 8 * blur);
  for (int i = 0; i < depths; ++i) {
    const double share = i / (depths - 1.0);
    profile.places[i] = end - near * share - (end - near) * share * square(share);
  }
  std::reverse(profile.places.begin(), profile.places.end());
  std::vector<HalfProfile> halves;
  for (std::size_t i = 0; i < fits.size(); i += 1 + fits.size() / most_strips)
    for (const double side : {-1, 1})
      if (const auto half = half_profile(field, fits[i].strip, side, profile)) halves.push_back(*half);
  if (halves.size() < least_cuts) return std::nullopt;
  // Noise has shifted the faint ones, or they lie on other fibres.
  std::ranges::stable_sort(halves, std::greater(), &HalfProfile::contrast);
  halves.resize(std::max(least_cuts, halves.size() * 3 / 5));
  for (int depth = 0; depth < depths; ++depth) {
    std::vector<double> levels;
    for (const HalfProfile& half : halves) levels.push_back(half.levels[depth]);
    profile.levels[depth] = quantile_of(std::move(levels), 0.5);
  }
  return profile;
}

/// A flat bar and a half cylinder of one width, both blurred.
struct Bases {
  Curve flat{}, dome{};

  Bases(const Curve& places, double half_width, double blur) {
    constexpr int slabs = 8;  // the cylinder is a stack of ever narrower bars
    const auto bar = [&](double x, double half) {
      const double scale = 1 / (std::numbers::sqrt2 * blur);
      return (std::erf((half - x) * scale) + std::erf((half + x) * scale)) / 2;
    };
    for (int i = 0; i < depths; ++i) {
      flat[i] = bar(places[i], half_width);
      for (int slab = 0; slab < slabs; ++slab)
        dome[i] += bar(places[i], half_width * std::sqrt(1 - square((slab + 0.5) / slabs))) / slabs;
    }
  }

  /// The share of the levels' variance that is left by the best gain and offset. A `shading` of 1 is the
  /// cylinder, 0 the bar, and a negative one has bright rims.
  [[nodiscard]] double misfit(const Curve& levels, double shading) const {
    double x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (int i = 0; i < depths; ++i) {
      const double model = flat[i] + shading * (dome[i] - flat[i]);
      x += model;
      y += levels[i];
      xx += model * model;
      xy += model * levels[i];
      yy += levels[i] * levels[i];
    }
    return 1 - square(depths * xy - x * y) / ((depths * xx - x * x) * (depths * yy - y * y));
  }
};

/// The widths that one profile may have, under one blur.
class WidthTrials {
 public:
  WidthTrials(const MedianProfile& profile, double blur)
      : levels_(&profile.levels),
        first_(std::max(0.7 * profile.crest, profile.crest - blur)),
        step_((profile.crest + std::min(1.2 * blur, 0.3 * profile.crest) - first_) / (count - 1)) {
    for (int i = 0; i < count; ++i) bases_.emplace_back(profile.places, first_ + i * step_, blur);
  }

  struct Best {
    double width = 0, misfit = 0;
  };

  [[nodiscard]] Best best(double shading) const {
    std::array<double, count> misfits{};
    for (int i = 0; i < count; ++i) misfits[i] = bases_[i].misfit(*levels_, shading);
    const auto least = std::min_element(misfits.begin() + 1, misfits.end() - 1);
    const double shift = crest(-least[-1], -least[0], -least[1]);
    const double slope = (least[1] - least[-1]) / 2, bend = (least[1] + least[-1]) / 2 - least[0];
    return {2 * (first_ + (static_cast<double>(least - misfits.begin()) + shift) * step_),
            std::max(0.0, least[0] + shift * (slope + shift * bend))};
  }

 private:
  static constexpr int count = 11;
  const Curve* levels_;
  double first_, step_;
  std::vector<Bases> bases_;
};

/// Under the blur and the shading that suit all profiles best.
std::vector<double> fitted_widths(const std::vector<MedianProfile>& profiles, double apparent_blur) {
  double least_cost = std::numeric_limits<double>::infinity();
  std::vector<double> best;
  if (profiles.empty()) return best;
  // Blur hides the shading of thin fibres: they count as flat unless another shape is clearly better.
  const double caution = std::min(1.5, square(2.4 * apparent_blur / profiles[profiles.size() / 2].crest));
  for (int blur_step = -9; blur_step <= 6; ++blur_step) {
    std::vector<WidthTrials> trials;
    for (const MedianProfile& profile : profiles)
      trials.emplace_back(profile, apparent_blur * std::pow(1.05, blur_step));
    for (int shading_step = -20; shading_step <= 20; ++shading_step) {
      const double shading = shading_step / 20.0;
      std::vector<double> widths;
      double misfit = 0;
      for (const WidthTrials& trial : trials) {
        const WidthTrials::Best fit = trial.best(shading);
        widths.push_back(fit.width);
        misfit += fit.misfit;
      }
      const double cost = misfit * (1 + caution * std::abs(shading));
      if (cost < least_cost) std::tie(least_cost, best) = std::pair(cost, std::move(widths));
    }
  }
  return best;
}

}  // namespace

WidthCorrection::WidthCorrection(const EdgeField& field, std::vector<EdgeFit> fits) {
  if (fits.empty()) return;
  std::vector<double> blurs;
  for (const EdgeFit& fit : fits) blurs.push_back(fit.blur);
  blur_ = quantile_of(std::move(blurs), 0.5);

  std::ranges::stable_sort(fits, {}, [](const EdgeFit& fit) { return fit.strip.width; });
  const std::size_t classes = std::clamp<std::size_t>(fits.size() / 6, 1, 6);
  std::vector<MedianProfile> profiles;
  for (std::size_t i = 0; i < classes; ++i) {
    const std::size_t first = i * fits.size() / classes, end = (i + 1) * fits.size() / classes;
    if (const auto profile = median_profile(field, std::span(fits).subspan(first, end - first), blur_))
      profiles.push_back(*profile);
  }
  const std::vector<double> widths = fitted_widths(profiles, blur_);
  for (std::size_t i = 0; i < widths.size(); ++i) {
    const double addition = widths[i] - unblurred_width(2 * profiles[i].crest, blur_);
    // Other programs, and people, put the edge of a bright rim at its steepest point or outside it. Half of
    // what the model takes off is a compromise between comparing with them and the model's truth.
    knots_.push_back({2 * profiles[i].crest, std::max(addition, addition / 2)});
  }
}

double WidthCorrection::width(double crest_distance) const {
  const double flat = unblurred_width(crest_distance, blur_);
  if (knots_.empty()) return flat;
  const auto above = std::ranges::upper_bound(knots_, crest_distance, {}, &Knot::crest_distance);
  if (above == knots_.end()) return flat + knots_.back().addition;
  if (above == knots_.begin())
    return flat + above->addition * std::min(1.0, 2 * crest_distance / above->crest_distance);
  const Knot& below = above[-1];
  return flat +
         std::lerp(below.addition, above->addition,
                   (crest_distance - below.crest_distance) / (above->crest_distance - below.crest_distance));
}

}  // namespace germgrain::detail::fibres
