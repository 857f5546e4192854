#pragma once

#include <span>
#include <vector>

#include "germgrain/engine/configuration.hpp"
#include "germgrain/engine/energy.hpp"

namespace germgrain::detail {

/// A configuration as it would be without some members and with some more.
template <Shape S>
struct Edited {
  const Configuration<S>& base;
  std::span<const Member<S>* const> without;
  std::span<const Member<S>> with;

  template <class Visit>
  void for_each_near(const S& centre, double radius, Visit&& visit) const {
    base.for_each_neighbour(centre, radius, [&](const Member<S>& member) {
      for (const Member<S>* gone : without)
        if (gone == &member) return;
      visit(member.shape);
    });
    for (const Member<S>& member : with)
      if (squared_distance(member.shape, centre) < radius * radius) visit(member.shape);
  }

  void gather(const S& centre, double radius, std::vector<S>& out) const {
    out.clear();
    for_each_near(centre, radius, [&](const S& shape) { out.push_back(shape); });
  }
};

template <Shape S>
struct NeighbourScratch {
  std::vector<S> wide, near;
};

/// The newcomer's own term, and what it changes in the term of each neighbour.
template <class Term, Shape S>
double neighbour_insertion(const Term& term, const Edited<S>& others, const S& shape,
                           NeighbourScratch<S>& scratch) {
  const double reach = term.reach();
  others.gather(shape, 2 * reach, scratch.wide);
  const auto gather_around = [&](const S& centre) {
    scratch.near.clear();
    for (const S& other : scratch.wide)
      if (&other != &centre && squared_distance(other, centre) < reach * reach) scratch.near.push_back(other);
  };
  gather_around(shape);
  double sum = term.given(shape, std::span<const S>(scratch.near));
  for (const S& neighbour : scratch.wide) {
    if (squared_distance(neighbour, shape) >= reach * reach) continue;
    gather_around(neighbour);
    const double before = term.given(neighbour, std::span<const S>(scratch.near));
    scratch.near.push_back(shape);
    const double after = term.given(neighbour, std::span<const S>(scratch.near));
    if (after != before) sum += after - before;  // two equal infinities are no change
  }
  return sum;
}

/// U(others and shape) - U(others), without the shape's own energy.
template <class M, Shape S>
double interaction(const M& model, const Edited<S>& others, const S& shape, NeighbourScratch<S>& scratch) {
  double sum = 0;
  model.for_each_term([&]<class T>(const T& term) {
    if constexpr (PairTerm<T, S>)
      others.for_each_near(shape, term.reach(), [&](const S& other) { sum += term.pair(shape, other); });
    if constexpr (NeighbourTerm<T, S>) sum += neighbour_insertion(term, others, shape, scratch);
    if constexpr (InsertionTerm<T, S>) {
      others.gather(shape, term.reach(), scratch.near);
      sum += term.insertion(shape, std::span<const S>(scratch.near));
    }
  });
  return sum;
}

[[noreturn]] void throw_not_a_number(double x, double y);

}  // namespace germgrain::detail
