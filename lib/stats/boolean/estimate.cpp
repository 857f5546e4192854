#include <fmt/core.h>

#include "germgrain/error.hpp"
#include "stats/boolean/em.hpp"
#include "stats/boolean/model_test.hpp"
#include "stats/boolean/simulated_moments.hpp"

namespace germgrain {
namespace detail {
namespace {

void check(const BooleanOptions& options) {
  constexpr int most = 1'000'000;
  if (options.samples < 20 || options.samples > most)
    throw OptionError(fmt::format("samples is {}; give 20 to {}", options.samples, most));
  if (options.draws < 0 || options.draws > most)
    throw OptionError(fmt::format("draws is {}; give 0 to {}", options.draws, most));
}

/// The likelihood is exp(-lambda V), and the upper bound is where an empty window has a chance of 5 %.
void estimate_empty(const Observation& seen, const Reporter& report, BooleanEstimate& result) {
  constexpr int points = 40;
  const double visible = std::min(whole_measure(seen), visible_measure(seen, report));
  result.interval = {0, -std::log(0.05) / visible};
  for (int i = 0; i <= points; ++i) {
    const double intensity = 2 * result.interval.max * i / points;
    result.curve.push_back({intensity, -intensity * visible, -intensity * visible});
  }
}

/// Equation 8 holds up only near the reference, so a pilot that proves far off is replaced.
Likelihood likelihood_near_maximum(Conditional& conditional, double reference, int samples) {
  constexpr int most_rounds = 5;
  for (int round = 1;; ++round) {
    Likelihood likelihood(conditional, reference, samples);
    if (round == most_rounds || square(likelihood.maximum() - reference) * likelihood.information() < 0.5)
      return likelihood;
    reference = std::clamp(likelihood.maximum(), reference / 2, reference * 2);
  }
}

void refuse_full(const std::string& name, double covered_share) {
  if (covered_share >= 1)
    throw InputError(
        fmt::format("{}: the window is fully covered, so no finite estimate exists: the likelihood "
                    "rises for ever; use a larger window or a thinner sample, or check --invert",
                    name));
}

BooleanEstimate by_likelihood(Observation& seen, const BooleanOptions& options, const Reporter& report) {
  refuse_full(seen.name, seen.covered_share);
  BooleanEstimate result;
  result.covered_share = seen.covered_share;
  result.area_fraction_intensity =
      seen.covered_share > 0 ? -std::log1p(-seen.covered_share) / seen.mean_area() : 0;
  result.radius = seen.radius;
  result.mean_radius = (seen.radius.min + seen.radius.max) / 2;
  result.tolerance = seen.tolerance;
  result.unexplained = seen.unexplained;
  if (seen.exposed.empty()) {
    if (seen.covered_share > 0)
      throw InputError(
          fmt::format("{}: no grain borders on a vacant pixel; check the invalid pixels", seen.name));
    estimate_empty(seen, report, result);
    for (int draw = 0; options.receive && draw < options.draws; ++draw) options.receive({}, {});
    return result;
  }

  Conditional conditional(seen, options.seed, report);
  const double pilot = pilot_intensity(conditional, result.area_fraction_intensity);
  conditional.choose_samplers(options.sampler, pilot);
  const Likelihood likelihood = likelihood_near_maximum(conditional, pilot, options.samples);
  result.intensity = likelihood.maximum();
  result.monte_carlo_error = likelihood.monte_carlo_error();
  result.information = likelihood.information();
  result.standard_error = 1 / std::sqrt(result.information);
  result.curve = likelihood.curve();
  result.interval = likelihood_interval(result.curve);
  if (options.method != BooleanMethod::mle) {
    const double start = std::clamp(result.area_fraction_intensity, result.interval.min, result.interval.max);
    EmResult em = run_em(options.method, conditional, likelihood, start, 4 * options.samples, report);
    result.intensity = em.intensity;
    result.monte_carlo_error = em.monte_carlo_error;
    result.iterates = std::move(em.iterates);
    result.bounds = std::move(em.bounds);
  }
  for (int draw = 0; options.receive && draw < options.draws; ++draw) {
    report("drawing", static_cast<double>(draw) / options.draws);
    options.receive(seen.exposed, conditional.draw(result.intensity));
  }
  result.grains = result.intensity * seen.window.area();
  result.hidden = std::max(0.0, result.intensity * conditional.whole_measure() - conditional.exposed());
  result.groups = conditional.groups();
  result.chain_groups = conditional.chain_groups();
  result.exact = result.chain_groups == 0 && options.method != BooleanMethod::perfect_stem;
  result.exposed = seen.exposed;
  return result;
}

bool wants_draws(const BooleanOptions& options) { return options.receive && options.draws > 0; }

BooleanEstimate without_radius(const MaskPixels& mask, const BooleanOptions& options,
                               const Reporter& report) {
  refuse_full(mask.name(), mask.covered_share());
  if (mask.covered_share() == 0)
    throw InputError(
        fmt::format("{}: the mask is empty, so it shows no size of grain; check --threshold and "
                    "--invert, or give --radius for an upper bound",
                    mask.name()));
  return fit_by_simulation(mask, options.seed, report);
}

BooleanEstimate from_mask(const Image& image, const BooleanOptions& options, const Reporter& report) {
  const Range& radius = options.radius;
  const bool known = radius.min != 0 || radius.max != 0;
  if (!known && (wants_draws(options) || options.method != BooleanMethod::mle ||
                 options.sampler != HiddenSampler::automatic || options.tolerance))
    throw OptionError(
        "--method, --sampler, --tolerance, --save-draws and --map are for discs of known size; "
        "give --radius, or leave them out");
  const MaskPixels mask(image, options, report);
  if (!known) return without_radius(mask, options, report);
  try {
    BooleanEstimate result = by_likelihood(*observe_mask(mask, options, report), options, report);
    if (!result.exposed.empty()) test_known_discs(mask, 1, options.seed, report, result);
    return result;
  } catch (const NoUnionError& error) {
    if (wants_draws(options))
      throw InputError(
          fmt::format("{}: {}; check --radius and --invert, raise --tolerance for a rough outline, "
                      "or leave out --save-draws and --map",
                      mask.name(), error.what()));
    BooleanEstimate result = without_radius(mask, options, report);
    result.warnings.insert(
        result.warnings.begin(),
        fmt::format("The radius was not used, since {}. The grains' sizes were estimated in "
                    "its place, at a mean radius of {:.3g} px.",
                    error.what(), result.mean_radius));
    return result;
  }
}

/// Exact discs are tested on a picture of their union.
BooleanEstimate from_discs(std::span<const Disc> grains, const Box& window, const BooleanOptions& options,
                           const Reporter& report) {
  constexpr double pixels_to_a_radius = 10, most_side = 4096;
  BooleanEstimate result =
      by_likelihood(*observe_discs(grains, window, options.radius, report), options, report);
  if (result.exposed.empty()) return result;
  const double step = result.mean_radius / pixels_to_a_radius;
  ImageInfo info;
  info.width = static_cast<int>(std::clamp(window.width() / step, 1.0, most_side));
  info.height = static_cast<int>(std::clamp(window.height() / step, 1.0, most_side));
  std::vector<Disc> moved;
  for (const Disc& grain : grains) moved.push_back({grain.x - window.x0, grain.y - window.y0, grain.radius});
  GrainMap picture(info, step, true);
  picture.add(moved);
  test_known_discs(MaskPixels(picture, {}, report), step, options.seed, report, result);
  return result;
}

template <class Estimate>
BooleanEstimate run_checked(const BooleanOptions& options, const Estimate& estimate) {
  check(options);
  const Reporter report(options);
  BooleanEstimate result;
  run_in_arena(options.threads, [&] { result = estimate(report); });
  return result;
}

}  // namespace

void check_radius(const Range& radius, const Box& window) {
  constexpr double most_squares = 1 << 23, widest = 100;
  if (!(radius.min > 0 && radius.min <= radius.max && std::isfinite(radius.max)))
    throw OptionError(fmt::format("the radius is {}:{}; give a positive radius, or MIN:MAX in order",
                                  radius.min, radius.max));
  if (!(window.width() > 0 && window.height() > 0 && std::isfinite(window.area())))
    throw OptionError(fmt::format("the window is {} x {}; give it a positive, finite width and height",
                                  window.width(), window.height()));
  if (grown(window, radius.max).area() > most_squares * square(radius.max) ||
      radius.max > widest * std::min(window.width(), window.height()))
    throw OptionError(
        fmt::format("a radius of {} is out of scale with a window of {} x {}, which may hold {} squares of "
                    "that side and no less "
                    "than a hundredth of one; check their units, or use a part of the window",
                    radius.max, window.width(), window.height(), most_squares));
}

}  // namespace detail

BooleanEstimate estimate_boolean(const Image& mask, const BooleanOptions& options) {
  return detail::run_checked(
      options, [&](const detail::Reporter& report) { return detail::from_mask(mask, options, report); });
}

BooleanEstimate estimate_boolean(std::span<const Disc> grains, const Box& window,
                                 const BooleanOptions& options) {
  return detail::run_checked(options, [&](const detail::Reporter& report) {
    return detail::from_discs(grains, window, options, report);
  });
}

}  // namespace germgrain
