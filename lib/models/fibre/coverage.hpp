#pragma once

#include <span>

#include "germgrain/engine/configuration.hpp"
#include "models/fibre/piece.hpp"

namespace germgrain::detail::fibres {

/// A pixel or a point of an edge.
struct Probe {
  double x = 0, y = 0;
  Vector normal;
  std::size_t index = 0;
};

/// How much of a picture the fibres account for, from a fixed sample of its pixels and of its edges.
class Coverage {
 public:
  Coverage(const Image& image, const Window& picture, const FibreSearch& search);

  void add(std::span<const FibreSegment> fibre);

  /// The share of the valid pixels that no fibre covers.
  [[nodiscard]] double porosity() const { return 1 - pixels_.share(); }
  /// The share of the clear edges, by steepness, that lie on a fibre and run along it.
  [[nodiscard]] double explained_edges() const { return edges_.share(); }

 private:
  struct Probes {
    Configuration<Probe> store;
    std::vector<double> weights{};  ///< Zero once it is met.
    double total = 0, met = 0;

    void insert(Vector position, Vector normal, double weight);
    void meet(const Probe& probe) { met += std::exchange(weights[probe.index], 0); }
    [[nodiscard]] double share() const { return total > 0 ? std::min(1.0, met / total) : 0; }
  };

  Probes pixels_, edges_;
  double tolerance_ = 0;  ///< By which an edge may miss an outline.
};

}  // namespace germgrain::detail::fibres
