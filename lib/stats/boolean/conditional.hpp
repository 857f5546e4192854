#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "stats/boolean/rejection.hpp"

namespace germgrain::detail {

/// Of one draw of one group.
struct GermCount {
  int all = 0, pivotal = 0;
};

/// For each group, its draws.
using GermCounts = std::vector<std::vector<GermCount>>;

/// The hidden germs given an observation. Until `choose_samplers` is called, chains draw them all.
class Conditional {
 public:
  Conditional(Observation& seen, std::uint64_t seed, const Reporter& report);

  /// Finds the groups that rejection can sample at about this intensity.
  void choose_samplers(HiddenSampler wanted, double intensity);

  /// Draws each group so many times, in parallel.
  GermCounts count(double intensity, int draws, bool with_pivotal);

  /// One draw of all hidden germs, the plain Poisson ones included.
  std::vector<Disc> draw(double intensity);

  /// A stream that no draw uses.
  [[nodiscard]] Random stream() { return Random(seed_, next_stream_++, groups_.size()); }

  [[nodiscard]] double exposed() const { return static_cast<double>(seen_.exposed.size()); }
  [[nodiscard]] double whole_measure() const { return whole_; }
  [[nodiscard]] double visible_measure() const { return visible_; }
  /// Of the part of D that is in no group.
  [[nodiscard]] double free_measure() const { return free_; }
  [[nodiscard]] std::size_t groups() const { return groups_.size(); }
  [[nodiscard]] std::size_t chain_groups() const;

 private:
  [[nodiscard]] double probe(std::size_t group, double intensity, double most_effort);
  bool count_exactly(std::size_t group, double intensity, bool with_pivotal, std::vector<GermCount>& counts);
  [[nodiscard]] GermCount count_of(const Group& group, std::span<const Disc> hidden, bool with_pivotal) const;

  const Observation& seen_;
  std::uint64_t seed_, next_stream_ = 0;
  const Reporter& report_;
  std::vector<Group> groups_;
  std::vector<std::unique_ptr<RejectionSampler>> exact_;  ///< Null where a chain draws.
  std::vector<std::uint64_t> grouped_tiles_;
  HiddenSampler wanted_ = HiddenSampler::chain;
  double whole_, visible_, free_;
};

}  // namespace germgrain::detail
