#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <initializer_list>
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
  const double threshold = random.uniform();
  const double difference = site.price(change, threshold < change.ratio);
  if (difference == forbidden) return false;
  const double ratio =
      difference == 0 ? change.ratio : change.ratio * std::exp(-difference / site.temperature());
  if (!(threshold < ratio)) return false;
  site.commit(change);
  return true;
}

namespace detail {
[[nodiscard]] double total_weight(std::initializer_list<double> weights);

/// A move with costly set-up offers `within(site)`, which returns the move for that site.
template <class T, class M>
decltype(auto) move_within(const T& move, const Site<M>& site) {
  if constexpr (requires { move.within(site); }) {
    return move.within(site);
  } else {
    return move;
  }
}
}  // namespace detail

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

  /// Shares are rounded to 1 / 65536. Throws OptionError for a negative weight, or if all are zero.
  explicit Metropolis(Weighted<Moves>... moves)
      : total_weight_(detail::total_weight({moves.weight...})), moves_(std::move(moves)...) {}

  /// Makes `proposals` steps in one site.
  template <class M>
  Tallies run(Site<M>& site, Random& random, std::size_t proposals) const {
    Tallies tallies{MoveTally{Moves::name}...};
    const auto run_with = [&](const auto&... local) {
      // Any fixed mixture keeps the law, so 16 bits are enough to choose a move.
      std::uint64_t choices = 0;
      for (std::size_t i = 0; i < proposals; ++i, choices >>= 16) {
        if (sizeof...(Moves) > 1 && i % 4 == 0) choices = random.bits();
        const double choice = (static_cast<std::uint16_t>(choices) + 0.5) * 0x1p-16;
        step<0>(site, random, total_weight_ * choice, tallies, local...);
      }
    };
    std::apply([&](const auto&... entries) { run_with(detail::move_within(entries.move, site)...); }, moves_);
    return tallies;
  }

  /// Visits every site once, for `effort` proposals per unit of its reference mass. That number must not
  /// follow the objects that a site holds, or the law would change.
  template <class M>
  Tallies sweep(const M& model, Configuration<typename M::shape_type>& configuration, const Sweep& sweep,
                double effort) const {
    return detail::tally_sites(
        model, configuration, sweep, effort, Tallies{MoveTally{Moves::name}...},
        [&](Site<M>& site, Random& random) {
          return run(site, random,
                     static_cast<std::size_t>(effort * site.births().mass() + random.uniform()));
        });
  }

 private:
  template <std::size_t index, class M, class First, class... Rest>
  void step(Site<M>& site, Random& random, double choice, Tallies& tallies, const First& first,
            const Rest&... rest) const {
    if constexpr (sizeof...(Rest) > 0) {
      const double weight = std::get<index>(moves_).weight;
      if (choice >= weight) return step<index + 1>(site, random, choice - weight, tallies, rest...);
    }
    ++tallies[index].proposed;
    tallies[index].accepted += attempt(first, site, random) ? 1 : 0;
  }

  double total_weight_;
  std::tuple<Weighted<Moves>...> moves_;
};

}  // namespace germgrain
