#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "germgrain/engine/configuration.hpp"
#include "germgrain/simulate.hpp"
#include "stats/simulate/potentials.hpp"

namespace germgrain::detail {

/// A Markov chain of point patterns, whatever its model and sampler. It starts empty.
class Chain {
 public:
  virtual ~Chain() = default;

  /// Adds a triangular lattice of just under this intensity.
  virtual void fill(double intensity) = 0;
  /// One sweep of about `density` proposals per unit area, or with as many births and deaths. The first move
  /// that it reports is the one that gives births.
  virtual std::vector<MoveAcceptance> advance(double density) = 0;
  [[nodiscard]] virtual const Configuration<Point>& points() const = 0;
  [[nodiscard]] virtual double energy() const = 0;
};

[[nodiscard]] std::unique_ptr<Chain> make_chain(const GibbsModel& model, const Box& window,
                                                SimulateOptions::Sampler sampler, std::uint64_t seed);

}  // namespace germgrain::detail
