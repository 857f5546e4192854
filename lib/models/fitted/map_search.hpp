#pragma once

#include <cstdint>
#include <vector>

#include "models/fitted/map_energy.hpp"
#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// Unlikelier candidates are not put among the others, so that they do not weigh on their scores.
inline constexpr double least_probability = 0.02;

/// An object with what it adds to those before it, which is minus the log of its Papangelou intensity.
struct Candidate {
  Grain grain;
  Terms terms{};
  double energy = 0;
};

struct MapSolution {
  /// The configuration that the sampler found, the strongest first. Then the peaks that it left out, which
  /// give the scores below the threshold, and a second object for each crowded peak.
  std::vector<Candidate> candidates;
  std::vector<TracePoint> trace;
};

/// The peaks of every level in a box, with their likeliest marks, the lowest own energy first.
[[nodiscard]] std::vector<Grain> find_peaks(const MapEnergy& energy, const Box& box,
                                            std::size_t most = SIZE_MAX);

[[nodiscard]] MapSolution search_maps(const MapEnergy& energy, const BlockTask& task, Sampler sampler,
                                      std::size_t most_peaks = SIZE_MAX);

/// How the maps are read without a point process.
struct PeakRule {
  double logit = 0;      ///< Lower peaks are dropped.
  double spacing = 0.5;  ///< So are those within so many radii of a higher one.
};

[[nodiscard]] std::vector<Object> select_peaks(std::vector<Grain> peaks, const Box& box,
                                               const PeakRule& rule);

}  // namespace germgrain::detail
