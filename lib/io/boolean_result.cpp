#include "io/boolean_result.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace germgrain::detail {

static const char* name_of(BooleanMethod method) {
  return std::array{"mle", "stem", "mcem", "saem", "perfect-stem"}.at(static_cast<std::size_t>(method));
}

std::string boolean_json(const BooleanEstimate& estimate, const BooleanContext& context) {
  const std::optional<PixelSize>& scale = context.scale;
  using Json = nlohmann::ordered_json;
  Json json{{"format", 1},
            {"version", version()},
            {"intensity", estimate.intensity},
            {"standard_error", estimate.standard_error},
            {"interval", {estimate.interval.min, estimate.interval.max}},
            {"exposed", estimate.exposed.size()},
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
            {"method", name_of(context.method)},
            {"radius", {estimate.radius.min, estimate.radius.max}},
            {"radius_law", estimate.radius.min == estimate.radius.max ? "fixed" : "uniform"},
            {"seed", context.seed},
            {"physical", nullptr}};
  if (scale) {
    const double area = scale->size * scale->size;
    json["physical"] = {{"unit", scale->unit},
                        {"pixel_size", scale->size},
                        {"intensity", estimate.intensity / area},
                        {"standard_error", estimate.standard_error / area},
                        {"interval", {estimate.interval.min / area, estimate.interval.max / area}},
                        {"area_fraction_intensity", estimate.area_fraction_intensity / area}};
  }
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
  if (estimate.exposed.empty()) return text + "The window is empty, so the interval is an upper bound.\n";
  line("standard error", fmt::format("{:.3g}", estimate.standard_error));
  line("Monte Carlo error", fmt::format("{:.2g} ({})", estimate.monte_carlo_error, name_of(context.method)));
  line("by area fraction", fmt::format("{:.4g}, from {:.1f} % cover", estimate.area_fraction_intensity,
                                       100 * estimate.covered_share));
  line("grains", fmt::format("{:.1f} expected with their centre in the window", estimate.grains));
  line("touching it",
       fmt::format("{} exposed and about {:.1f} hidden", estimate.exposed.size(), estimate.hidden));
  const Range& radius = estimate.radius;
  line("radius", radius.min == radius.max
                     ? fmt::format("{:.4g}", radius.min)
                     : fmt::format("taken as uniform from {:.4g} to {:.4g}", radius.min, radius.max));
  line("draws", estimate.exact ? "exact"
                               : fmt::format("not exact: a Markov chain drew {} of {} groups",
                                             estimate.chain_groups, estimate.groups));
  if (context.from_mask)
    line("outline", fmt::format("{:.1f} % lies within {:.3g} px of the discs",
                                100 * (1 - estimate.unexplained), estimate.tolerance));
  return text;
}

}  // namespace germgrain::detail
