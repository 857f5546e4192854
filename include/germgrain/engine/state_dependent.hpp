#pragma once

#include <string_view>
#include <type_traits>

#include "germgrain/engine/metropolis.hpp"

namespace germgrain {

namespace detail {
/// Throws OptionError unless it lies from 0 to 1.
[[nodiscard]] double checked_chance(double chance);
}  // namespace detail

/// A move whose weight in a mixture depends on the state (Ortner, Descombes and Zerubia 2003, 3.3.2).
///
/// `chance(site, change)` is the share of its weight that the move has in the site as it would be after the
/// change; an empty change stands for the site as it is. With the rest of its weight the chain stays where it
/// is. The move's ratio is multiplied by the chance after over the chance before.
template <class Chance, class T>
struct StateDependent {
  static constexpr std::string_view name = std::remove_cvref_t<T>::name;
  Chance chance;
  T move;

  template <class M>
  [[nodiscard]] auto within(const Site<M>& site) const {
    using Local = decltype(detail::move_within(move, site));
    return StateDependent<const Chance&, Local>{chance, detail::move_within(move, site)};
  }

  template <class M>
  void propose(Site<M>& site, Random& random, Change<typename M::shape_type>& change) const {
    const double before = detail::checked_chance(chance(site, change));
    if (!random.chance(before)) return;
    move.propose(site, random, change);
    if (change.ratio > 0) change.ratio *= detail::checked_chance(chance(site, change)) / before;
  }
};
template <class Chance, class T>
StateDependent(Chance, T) -> StateDependent<Chance, T>;

}  // namespace germgrain
