#pragma once

#include <span>

#include "germgrain/detail/chain.hpp"
#include "stats/simulate/potentials.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {

/// The number of steps of a series that are worth one independent value, and at least 1. By Geyer's initial
/// monotone sequence.
[[nodiscard]] double autocorrelation_time(std::span<const double> series);

/// How a model's chain behaves, in sweeps.
struct Mixing {
  double sweep_density = 0;  ///< Proposals per unit area in one sweep.
  double count_time = 1;     ///< The autocorrelation time of the number of points.
  double slowest_time = 1;   ///< The longest among the count, the energy, and a long and a short wave.
  double dispersion = 1;     ///< The count's variance over its mean.
  double intensity = 0;      ///< The pilot's points per unit area.
  bool settled = true;       ///< The pilot ran for many times `slowest_time`.
};

/// Runs a pilot chain on a part of the window that holds a few hundred points. Interactions are local, so the
/// whole window mixes at the same pace per sweep. Where parts differ, the densest and the sparsest get a
/// pilot each, and the slower one counts.
[[nodiscard]] Mixing measure_mixing(const ChainSource& source, std::uint64_t seed, const Reporter& report);

/// Whether a small chain that starts as crowded as attraction allows stays far above `intensity`. A chain
/// that starts empty can wait for ages in a sparse phase, and look settled all the while.
[[nodiscard]] bool has_denser_phase(const GibbsModel& model, const Box& whole, const SimulateOptions& options,
                                    double intensity, double dispersion, const Reporter& report);

}  // namespace germgrain::detail
