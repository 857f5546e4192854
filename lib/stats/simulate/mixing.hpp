#pragma once

#include <span>

#include "germgrain/simulate.hpp"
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
  bool settled = true;       ///< The pilot ran for many times `slowest_time`.
};

/// The expected number of points within the model's reach of one of them.
[[nodiscard]] double typical_neighbours(const GibbsModel& model, const SimulateOptions& options);

/// Runs a pilot chain on a part of the window that holds a few hundred points. Interactions are local, so the
/// whole window mixes at the same pace per sweep.
[[nodiscard]] Mixing measure_mixing(const GibbsModel& model, const SimulateOptions& options,
                                    const Reporter& report);

/// Whether a small chain that starts as crowded as attraction allows stays far above `intensity`. A chain
/// that starts empty can wait for ages in a sparse phase, and look settled all the while.
[[nodiscard]] bool has_denser_phase(const GibbsModel& model, const SimulateOptions& options,
                                    const Mixing& mixing, double intensity, const Reporter& report);

}  // namespace germgrain::detail
