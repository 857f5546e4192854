#include "models/fibre/width_correction.hpp"

#include <Eigen/Core>

namespace germgrain::detail::fibres {
namespace {

constexpr int depths = 24;
using Curve = Eigen::Array<double, depths, 1>;

/// Grey levels from the axis of fibres of like width to a little outside their edge.
struct MedianProfile {
  double crest = 0;  ///< From the axis.
  Curve places = Curve::Zero(), levels = Curve::Zero();
};

struct HalfProfile {
  Curve levels;  ///< 0 outside, and 1 on average.
  double contrast = 0;
};

/// Nothing where the cut meets invalid pixels or does not fall. Crossings stay in: the dark edges of a shaded
/// fibre show on the one beneath, and tell it from a narrower flat one.
std::optional<HalfProfile> half_profile(const EdgeField& field, const Segment& strip, double side,
                                        const MedianProfile& like) {
  constexpr int stations = 12;
  Curve levels = Curve::Zero();
  for (int i = 0; i < depths; ++i) {
    // The edges of all strips must meet, and so must their axes.
    const double inside = std::min(0.0, like.places[i] / like.crest - 1);
    const double offset = like.places[i] + (strip.width / 2 - like.crest) * (1 - square(inside));
    for (int station = 0; station < stations; ++station)
      levels[i] += field.sharp_grey(strip.station(station, stations) + side * offset * strip.normal());
  }
  const double outside = levels.tail(3).mean(), contrast = levels.mean() - outside;
  if (!(contrast > 0)) return std::nullopt;
  return HalfProfile{(levels - outside) / contrast, contrast};
}

std::optional<MedianProfile> median_profile(const EdgeField& field, std::span<const Segment> strips,
                                            double blur) {
  constexpr std::size_t most_strips = 1000, least_cuts = 6;
  MedianProfile profile{strips[strips.size() / 2].width / 2};
  // Dense near the edge, and sparse inside a wide fibre.
  const double end = profile.crest + 3 * blur, near = std::min(end, 8 * blur);
  for (int i = 0; i < depths; ++i) {
    const double share = i / (depths - 1.0);
    profile.places[i] = end - near * share - (end - near) * share * square(share);
  }
  std::reverse(profile.places.begin(), profile.places.end());
  std::vector<HalfProfile> halves;
  for (std::size_t i = 0; i < strips.size(); i += 1 + strips.size() / most_strips)
    for (const double side : {-1, 1})
      if (const auto half = half_profile(field, strips[i], side, profile)) halves.push_back(*half);
  if (halves.size() < least_cuts) return std::nullopt;
  // Noise has shifted the faint ones, or they lie on other fibres.
  std::ranges::stable_sort(halves, std::greater(), &HalfProfile::contrast);
  halves.resize(std::max(least_cuts, halves.size() * 3 / 5));
  for (int depth = 0; depth < depths; ++depth) {
    std::vector<double> levels;
    for (const HalfProfile& half : halves) levels.push_back(half.levels[depth]);
    std::ranges::sort(levels);
    // The middle tenth, which is steadier than the median alone.
    const Eigen::Index trimmed = std::ssize(levels) * 9 / 20;
    profile.levels[depth] =
        Eigen::Map<Eigen::ArrayXd>(levels.data() + trimmed, std::ssize(levels) - 2 * trimmed).mean();
  }
  return profile;
}

/// What a blurred fibre leaves of a profile, at the best gain and offset, and in units of its spread. A
/// `shading` of 0 is a flat bar and 1 a cylinder. At -1 the rims are twice as bright as the axis.
Curve residuals(const MedianProfile& profile, double half_width, double blur, double shading) {
  constexpr int slabs = 8;  // either shape is a stack of ever narrower bars
  const auto bar = [&](double half) -> Curve {
    const double scale = 1 / (std::numbers::sqrt2 * blur);
    return profile.places.unaryExpr(
        [&](double x) { return std::erf((half - x) * scale) + std::erf((half + x) * scale); });
  };
  Curve model = (1 - shading) * bar(half_width);
  for (int slab = 0; slab < slabs && shading != 0; ++slab) {
    const double height = (slab + 0.5) / slabs;
    model +=
        shading / slabs * bar(half_width * std::sqrt(shading > 0 ? 1 - square(height) : std::sqrt(height)));
  }
  model -= model.mean();
  const Curve levels = profile.levels - profile.levels.mean();
  return (levels - (model * levels).sum() / model.square().sum() * model) / std::sqrt(levels.square().sum());
}

/// One blur and one shading for all profiles, and a width for each.
struct ProfileFit {
  double blur = 0, shading = 0;
  std::vector<double> half_widths;
  double cost = 0;  ///< The sum of the logarithms of the misfits, so that a poor profile has little say.
};

/// Gauss-Newton steps from `fit`, at another shading. A grid would not do: blur and width trade off along a
/// ridge far narrower than its steps.
ProfileFit refitted(ProfileFit fit, double shading, const std::vector<MedianProfile>& profiles,
                    double apparent_blur) {
  constexpr int steps = 3;
  constexpr double nudge = 1e-4, least_misfit = 1e-6;
  fit.shading = shading;
  for (int step = 0; step < steps; ++step) {
    double blur_slope = 0, blur_bend = 1e-12;
    std::vector<std::pair<double, double>> changes;  // of each width: alone, and per change of the blur
    for (std::size_t i = 0; i < profiles.size(); ++i) {
      const double half = fit.half_widths[i];
      const Curve left = residuals(profiles[i], half, fit.blur, shading);
      const Curve by_width = (residuals(profiles[i], half + nudge, fit.blur, shading) - left) / nudge;
      const Curve by_blur = (residuals(profiles[i], half, fit.blur + nudge, shading) - left) / nudge;
      const double bend = by_width.square().sum() + 1e-12, weight = 1 / (left.square().sum() + least_misfit);
      changes.emplace_back(-(by_width * left).sum() / bend, -(by_width * by_blur).sum() / bend);
      const Curve along_ridge = by_blur + changes.back().second * by_width;
      blur_slope += weight * (along_ridge * left).sum();
      blur_bend += weight * along_ridge.square().sum();
    }
    const double blur = std::clamp(fit.blur - blur_slope / blur_bend,
                                   std::max(0.7 * fit.blur, 0.5 * apparent_blur), 1.4 * apparent_blur);
    for (std::size_t i = 0; i < profiles.size(); ++i) {
      const double crest = profiles[i].crest, most = std::min(1.2 * apparent_blur, 0.3 * crest);
      fit.half_widths[i] =
          std::clamp(fit.half_widths[i] + changes[i].first + changes[i].second * (blur - fit.blur),
                     crest - most, crest + most);
    }
    fit.blur = blur;
  }
  fit.cost = 0;
  for (std::size_t i = 0; i < profiles.size(); ++i)
    fit.cost +=
        std::log(residuals(profiles[i], fit.half_widths[i], fit.blur, shading).square().sum() + least_misfit);
  return fit;
}

/// Where blur hides the shading, fibres count as flat unless another shape is clearly better. That shape is
/// then underrated, since misplaced cuts and neighbours smear the profiles: by a factor of about 1.4, on
/// scenes of known widths.
ProfileFit best_fit(const std::vector<MedianProfile>& profiles, double apparent_blur) {
  constexpr int shadings = 20;
  constexpr double clear_gain = 0.05, underrating = 0.4;
  ProfileFit flat{apparent_blur, 0, {}};
  for (const MedianProfile& profile : profiles)
    flat.half_widths.push_back(unblurred_width(2 * profile.crest, apparent_blur) / 2);
  flat = refitted(refitted(flat, 0, profiles, apparent_blur), 0, profiles, apparent_blur);
  ProfileFit best = flat;
  for (const double sign : {-1, 1}) {
    ProfileFit fit = flat;
    for (int step = 1; step <= shadings && fit.cost < flat.cost + 1; ++step) {
      fit = refitted(fit, sign * step / shadings, profiles, apparent_blur);
      if (fit.cost < best.cost) best = fit;
    }
  }
  const double hidden = std::min(1.0, square(2.4 * best.blur / profiles[profiles.size() / 2].crest));
  if (flat.cost - best.cost < clear_gain * hidden * static_cast<double>(profiles.size())) return flat;
  return refitted(best, std::clamp(best.shading * (1 + underrating * hidden), -1.0, 1.0), profiles,
                  apparent_blur);
}

}  // namespace

WidthCorrection::WidthCorrection(const EdgeField& field, std::vector<Segment> strips, double blur)
    : blur_(blur) {
  if (strips.empty()) return;
  std::ranges::stable_sort(strips, {}, &Segment::width);
  const std::size_t classes = std::clamp<std::size_t>(strips.size() / 6, 1, 6);
  std::vector<MedianProfile> profiles;
  for (std::size_t i = 0; i < classes; ++i) {
    const std::size_t first = i * strips.size() / classes, end = (i + 1) * strips.size() / classes;
    if (const auto profile = median_profile(field, std::span(strips).subspan(first, end - first), blur_))
      profiles.push_back(*profile);
  }
  if (profiles.empty()) return;
  const ProfileFit fit = best_fit(profiles, blur_);
  for (std::size_t i = 0; i < profiles.size(); ++i) {
    const double addition = 2 * fit.half_widths[i] - unblurred_width(2 * profiles[i].crest, blur_);
    knots_.push_back({2 * profiles[i].crest, addition});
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
