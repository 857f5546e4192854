#include "stats/simulate/potentials.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>
#include <string_view>

#include "germgrain/error.hpp"

namespace germgrain::detail {
namespace {

using std::numbers::pi;

/// The mean-field intensity of a repulsive process: the root of x = beta exp(-x excluded_area).
double mean_field_intensity(double beta, double excluded_area) {
  if (!(excluded_area > 0 && beta > 0)) return beta;
  // Winitzki's approximation of Lambert's W is within 2 %.
  const double log = std::log1p(std::min(beta * excluded_area, 1e300));
  return std::min(beta, log * (1 - std::log1p(log) / (2 + log)) / excluded_area);
}

/// Discs of this diameter pack no closer.
double packed_intensity(double distance) { return 2 / (std::numbers::sqrt3 * distance * distance); }

GibbsModel model_of(const PoissonProcess& process) {
  require_size("intensity", process.intensity);
  return {process.intensity, StepPotential{}, process.intensity};
}

GibbsModel model_of(const StraussProcess& process) {
  const auto [beta, gamma, range, hardcore] = process;
  require_size("beta", beta);
  require_size("gamma", gamma);
  require_size("range", range);
  require_size("hardcore", hardcore);
  if (gamma > 1 && hardcore == 0)
    throw OptionError(
        fmt::format("gamma is {}, but a Strauss process with gamma above 1 does not exist; give 0 "
                    "to 1, or use geyer or area-interaction for clusters",
                    gamma));
  if (hardcore > range)
    throw OptionError(fmt::format("hardcore is {}; give at most the range, {}", hardcore, range));
  const double excluded = pi * (gamma * hardcore * hardcore + (1 - gamma) * range * range);
  // Attraction can pack the window, unless points are too sparse to meet.
  const double intensity = -excluded * beta > 0.1
                               ? packed_intensity(hardcore)
                               : std::min(packed_intensity(hardcore), mean_field_intensity(beta, excluded));
  return {beta, StepPotential{gamma == 1 ? hardcore : range, -std::log(gamma), hardcore}, intensity,
          gamma > 1 ? packed_intensity(hardcore) : 0};
}

GibbsModel model_of(const HardCoreProcess& process) {
  return model_of(StraussProcess{process.beta, 0, process.range});
}

GibbsModel model_of(const GeyerProcess& process) {
  const auto [beta, gamma, range, saturation] = process;
  require_size("gamma", gamma);
  require_size("saturation", saturation);
  const GibbsModel unsaturated =
      model_of(StraussProcess{beta, saturation > 0 ? std::min(1.0, gamma * gamma) : 1, range});
  if (gamma == 0 || gamma == 1 || saturation == 0 || range == 0 || beta == 0) return unsaturated;
  const double saturated = beta * std::pow(gamma, saturation);
  return {beta, SaturationPotential{range, -std::log(gamma), saturation},
          std::max(unsaturated.intensity, saturated), gamma > 1 ? saturated : 0};
}

GibbsModel model_of(const AreaInteractionProcess& process) {
  const auto [beta, eta, range] = process;
  require_size("eta", eta);
  require_size("range", range);
  if (eta == 0) return model_of(HardCoreProcess{beta, 2 * range});
  const GibbsModel sparse = model_of(StraussProcess{beta, std::min(1.0, eta), range});
  if (eta == 1 || range == 0) return sparse;
  return {beta, AreaPotential{range, -std::log(eta)}, std::max(sparse.intensity, beta * eta),
          eta > 1 ? beta * eta : 0};
}

}  // namespace

void require_size(std::string_view name, double value) {
  if (!(value >= 0 && std::isfinite(value)))
    throw OptionError(fmt::format("{} is {}; give a finite number from 0", name, value));
}

GibbsModel gibbs_model(const PointProcess& process, double factor) {
  const auto scaled = [&](auto parameters) {
    if constexpr (requires { parameters.beta; }) {
      parameters.beta *= factor;
    } else {
      parameters.intensity *= factor;
    }
    return model_of(parameters);
  };
  return std::visit(scaled, process);
}

}  // namespace germgrain::detail
