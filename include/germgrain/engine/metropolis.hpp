#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <mutex>
#include <string_view>
#include <tuple>
#include <utility>

#include "germgrain/engine/schedule.hpp"

namespace germgrain {

/// A move is a proposal together with its reverse. `propose` fills in a change and its ratio, or leaves the
/// ratio at zero. It may read the configuration and price trial changes, but commits nothing.
template <class T, class M>
concept Move = requires(const T& move, Site<M>& site, Random& random,
                        Change<typename M::shape_type>& change) {
  move.propose(site, random, change);
  { T::name } -> std::convertible_to<std::string_view>;
};

/// One Metropolis-Hastings-Green step, accepted with probability min(1, ratio exp(-dU / T)).
template <class M, Move<M> T>
bool attempt(const T& move, Site<M>& site, Random& random) {
  Change<typename M::shape_type> change;
  move.propose(site, random, change);
  if (std::isnan(change.ratio)) detail::throw_not_a_number(site.box().x0, site.box().y0);
  if (change.ratio <= 0) return false;
  const double difference = site.price(change);
  if (difference == forbidden) return false;
  const double ratio =
      difference == 0 ? change.ratio : change.ratio * std::exp(-difference / site.temperature());
  if (ratio < 1 && !random.chance(ratio)) return false;
  site.commit(change);
  return true;
}

struct MoveTally {
  std::string_view name;
  std::uint64_t proposed = 0, accepted = 0;
};

/// A move, and how often a mixture picks it.
template <class T>
struct Weighted {
  double weight;
  T move;
};
template <class T>
Weighted(double, T) -> Weighted<T>;

/// The Metropolis-Hastings-Green sampler: a mixture of moves, each of which keeps the model's law.
template <class... Moves>
class Metropolis {
 public:
  using Tallies = std::array<MoveTally, sizeof...(Moves)>;

  explicit Metropolis(Weighted<Moves>... moves)
      : total_weight_((moves.weight + ...)), moves_(std::move(moves)...) {}

  /// Makes `proposals` steps in one site.
  template <class M>
  Tallies run(Site<M>& site, Random& random, std::size_t proposals) const {
    Tallies tallies{MoveTally{Moves::name}...};
    for (std::size_t i = 0; i < proposals; ++i)
      step<0>(site, random, total_weight_ * random.uniform(), tallies);
    return tallies;
  }

  /// Visits every site once, for `effort` proposals per unit of its reference mass. That number must not
  /// follow the objects that a site holds, or the law would change.
  template <class M>
  Tallies sweep(const M& model, Configuration<typename M::shape_type>& configuration, const Sweep& sweep,
                double effort) const {
    Tallies total{MoveTally{Moves::name}...};
    std::mutex mutex;
    for_each_site(model, configuration, sweep, [&](Site<M>& site, Random& random) {
      const Tallies tallies =
          run(site, random, static_cast<std::size_t>(effort * site.births().mass() + random.uniform()));
      const std::lock_guard lock(mutex);
      for (std::size_t i = 0; i < total.size(); ++i) {
        total[i].proposed += tallies[i].proposed;
        total[i].accepted += tallies[i].accepted;
      }
    });
    return total;
  }

 private:
  template <std::size_t index, class M>
  void step(Site<M>& site, Random& random, double choice, Tallies& tallies) const {
    const auto& entry = std::get<index>(moves_);
    if constexpr (index + 1 < sizeof...(Moves)) {
      if (choice >= entry.weight) return step<index + 1>(site, random, choice - entry.weight, tallies);
    }
    ++tallies[index].proposed;
    tallies[index].accepted += attempt(entry.move, site, random) ? 1 : 0;
  }

  double total_weight_;
  std::tuple<Weighted<Moves>...> moves_;
};

}  // namespace germgrain
