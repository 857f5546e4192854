#pragma once

#include <algorithm>
#include <span>
#include <string_view>
#include <variant>

#include "germgrain/engine/energy.hpp"
#include "germgrain/simulate.hpp"

namespace germgrain::detail {

/// Poisson, Strauss and hard-core processes.
struct StepPotential {
  double range = 0, cost = 0, hardcore = 0;

  [[nodiscard]] double reach() const { return range; }
  [[nodiscard]] bool repulsive() const { return cost >= 0; }
  [[nodiscard]] double pair(const Point& a, const Point& b) const {
    return squared_distance(a, b) < hardcore * hardcore ? forbidden : cost;
  }
};

struct SaturationPotential {
  double range = 0, cost = 0, saturation = 0;

  [[nodiscard]] double reach() const { return range; }
  [[nodiscard]] bool repulsive() const { return cost >= 0; }
  [[nodiscard]] double given(const Point& /*point*/, std::span<const Point> neighbours) const {
    return cost * std::min(saturation, static_cast<double>(neighbours.size()));
  }
};

/// The exact share of the disc at `centre` that the discs at `others` cover. All have the same radius.
[[nodiscard]] double covered_share(const Point& centre, std::span<const Point> others, double radius);

struct AreaPotential {
  double radius = 0, cost = 0;

  [[nodiscard]] double reach() const { return 2 * radius; }
  [[nodiscard]] bool repulsive() const { return cost >= 0; }
  [[nodiscard]] double insertion(const Point& point, std::span<const Point> neighbours) const {
    return neighbours.empty() ? 0 : cost * covered_share(point, neighbours, radius);
  }
};

/// A process in the engine's terms.
struct GibbsModel {
  double beta = 0;
  std::variant<StepPotential, SaturationPotential, AreaPotential> potential;
  double intensity = 0;          ///< A rough, rather high estimate, for sizing cells and memory.
  double crowded_intensity = 0;  ///< The most that attraction could sustain; zero if there is none.

  [[nodiscard]] double reach() const {
    return std::visit([](const auto& term) { return term.reach(); }, potential);
  }
};

/// With its first parameter multiplied by `factor`. Throws OptionError for parameters that define no process.
[[nodiscard]] GibbsModel gibbs_model(const PointProcess& process, double factor = 1);

/// Throws OptionError unless the value is finite and not negative.
void require_size(std::string_view name, double value);

}  // namespace germgrain::detail
