#include "io/boolean_result.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace germgrain::detail {

static const char* name_of(BooleanMethod method) {
  return std::array{"mle", "stem", "mcem", "saem", "perfect-stem"}.at(static_cast<std::size_t>(method));
}

std::string estimator_text(const BooleanEstimate& estimate) {
  if (estimate.law) return "simulated moments, which are not exact";
  if (estimate.exact) return "likelihood, from exact draws";
  std::string text = "likelihood, not exact:";
  if (estimate.chain_groups > 0)
    text += fmt::format(" a Markov chain drew {} of {} groups", estimate.chain_groups, estimate.groups);
  if (!estimate.bounds.empty())
    text +=
        fmt::format("{} perfect-stem couples on a table of draws", estimate.chain_groups > 0 ? ", and" : "");
  return text;
}

std::string verdict_text(const BooleanEstimate& estimate) {
  if (estimate.contact.empty()) return "not tested";
  return fmt::format("{} (p = {:.3g})", estimate.fits ? "not rejected" : "rejected", estimate.p_value);
}

std::string boolean_json(const BooleanEstimate& estimate, const BooleanContext& context) {
  const std::optional<PixelSize>& scale = context.scale;
  using Json = nlohmann::ordered_json;
  const std::optional<GrainLaw>& law = estimate.law;
  const char* given_law = estimate.radius.min == estimate.radius.max ? "fixed" : "uniform";
  Json json{{"format", 1},
            {"version", version()},
            {"intensity", estimate.intensity},
            {"standard_error", estimate.standard_error},
            {"interval", {estimate.interval.min, estimate.interval.max}},
            {"exposed", law ? std::lround(law->exposed) : std::ssize(estimate.exposed)},
            {"exact", estimate.exact},
            {"monte_carlo_error", estimate.monte_carlo_error},
            {"information", estimate.information},
            {"grains", estimate.grains},
            {"hidden", estimate.hidden},
            {"covered_share", estimate.covered_share},
            {"area_fraction_intensity", estimate.area_fraction_intensity},
            {"groups", estimate.groups},
            {"chain_groups", estimate.chain_groups},
            {"tolerance", estimate.tolerance},
            {"unexplained", estimate.unexplained},
            {"method", law ? "moments" : name_of(context.method)},
            {"radius", {estimate.radius.min, estimate.radius.max}},
            {"radius_law", law ? "lognormal" : given_law},
            {"estimator", law ? "simulated-moments" : "likelihood"},
            {"mean_radius", estimate.mean_radius},
            {"elongation", law ? law->elongation : 1},
            {"fits", estimate.fits},
            {"p_value", estimate.p_value},
            {"warnings", estimate.warnings},
            {"seed", context.seed},
            {"physical", nullptr}};
  if (scale) {
    const double area = scale->size * scale->size;
    json["physical"] = {{"unit", scale->unit},
                        {"pixel_size", scale->size},
                        {"intensity", estimate.intensity / area},
                        {"standard_error", estimate.standard_error / area},
                        {"interval", {estimate.interval.min / area, estimate.interval.max / area}},
                        {"area_fraction_intensity", estimate.area_fraction_intensity / area},
                        {"mean_radius", estimate.mean_radius * scale->size}};
  }
  if (law)
    json["law"] = {{"median_radius", law->median_radius},
                   {"log_sd", law->log_sd},
                   {"mean_radius_interval", {law->mean_radius_interval.min, law->mean_radius_interval.max}},
                   {"elongation_interval", {law->elongation_interval.min, law->elongation_interval.max}},
                   {"alignment", law->alignment},
                   {"direction", law->direction}};
  const auto add_tested = [&](const char* name, std::span<const EnvelopePoint> points) {
    for (const EnvelopePoint& point : points) {
      Json& curve = json[name];
      curve["r"].push_back(point.distance);
      curve["observed"].push_back(point.observed);
      curve["expected"].push_back(point.expected);
      curve["lower"].push_back(point.envelope.min);
      curve["upper"].push_back(point.envelope.max);
    }
  };
  add_tested("contact", estimate.contact);
  add_tested("covariance", estimate.covariance);
  for (const LikelihoodPoint& point : estimate.curve) {
    json["curve"]["intensity"].push_back(point.intensity);
    json["curve"]["log_likelihood"].push_back(point.log_likelihood);
    json["curve"]["plain"].push_back(point.plain);
  }
  if (!estimate.iterates.empty()) json["iterates"] = estimate.iterates;
  for (const Range& bounds : estimate.bounds) {
    json["lower"].push_back(bounds.min);
    json["upper"].push_back(bounds.max);
  }
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string boolean_text(const BooleanEstimate& estimate, const BooleanContext& context) {
  const std::optional<PixelSize>& scale = context.scale;
  std::string text;
  const auto line = [&](std::string_view name, const std::string& value) {
    text += fmt::format("{:<20}{}\n", name, value);
  };
  const auto intensity = [&](double area, std::string_view unit) {
    return fmt::format("{:.4g} per square {}, 95 % interval {:.4g} to {:.4g}", estimate.intensity / area,
                       unit, estimate.interval.min / area, estimate.interval.max / area);
  };
  line("intensity", intensity(1, context.from_mask ? "pixel" : "unit"));
  if (scale) line("", intensity(scale->size * scale->size, scale->unit));
  if (estimate.intensity == 0) return text + "The window is empty, so the interval is an upper bound.\n";
  line("standard error", fmt::format("{:.3g}", estimate.standard_error));
  line("estimator", estimator_text(estimate));
  line("Boolean model", verdict_text(estimate));
  if (!estimate.law)
    line("Monte Carlo error",
         fmt::format("{:.2g} ({})", estimate.monte_carlo_error, name_of(context.method)));
  line("by area fraction", fmt::format("{:.4g}, from {:.1f} % cover", estimate.area_fraction_intensity,
                                       100 * estimate.covered_share));
  line("grains", fmt::format("{:.1f} expected with their centre in the window", estimate.grains));
  if (const std::optional<GrainLaw>& law = estimate.law) {
    const auto with_interval = [](double value, const Range& interval) {
      return fmt::format("{:.3g}, 95 % interval {:.3g} to {:.3g}", value, interval.min, interval.max);
    };
    line("mean radius, px", with_interval(estimate.mean_radius, law->mean_radius_interval));
    line("radii", fmt::format("lognormal: median {:.3g} px, {:.2f} in the logarithm", law->median_radius,
                              law->log_sd));
    line("elongation", with_interval(law->elongation, law->elongation_interval));
    return text;
  }
  line("touching it",
       fmt::format("{} exposed and about {:.1f} hidden", estimate.exposed.size(), estimate.hidden));
  const Range& radius = estimate.radius;
  line("radius", radius.min == radius.max
                     ? fmt::format("{:.4g}", radius.min)
                     : fmt::format("taken as uniform from {:.4g} to {:.4g}", radius.min, radius.max));
  if (context.from_mask)
    line("outline", fmt::format("{:.1f} % lies within {:.3g} px of the discs",
                                100 * (1 - estimate.unexplained), estimate.tolerance));
  return text;
}

}  // namespace germgrain::detail
