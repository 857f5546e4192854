#pragma once

#include <string_view>

#include "germgrain/engine/neighbourhood.hpp"

namespace germgrain {

/// Birth and death in a neighbourhood as Ortner, Descombes and Zerubia choose them (sections 4.3 and 7.1).
/// A birth picks a uniform fertile parent. A death picks a uniform eligible pair, in which one could be the
/// other's parent, and removes the child; if either could be, each with chance one half.
///
/// With q the sum of the kernel's density over v's possible parents, F the number of fertile objects, P that
/// of eligible pairs after the birth and w the share of v in them, the birth ratio is f(v) F w / (q P).
/// Counting the pairs takes time in the size of the site, so prefer `NeighbourBirthDeath` for large ones.
template <class Kernel>
struct PairBirthDeath {
  static constexpr std::string_view name = "pair-birth-death";
  Kernel kernel;

  template <class M, class S>
  void propose(Site<M>& site, Random& random, Change<S>& change) const {
    static_assert(NeighbourhoodKernel<Kernel, S>);
    const bool birth = random.coin();
    double fertile = 0, pairs = 0;
    const Member<S>* picked = nullptr;
    site.for_each([&](const Member<S>& member) {
      const double is_fertile = detail::fertile(kernel, member.shape) ? 1 : 0;
      const double share = links_of(site, member.shape, &member).share;
      fertile += is_fertile;
      pairs += share;
      const double weight = birth ? is_fertile : share, total = birth ? fertile : pairs;
      if (weight > 0 && random.chance(weight / total)) picked = &member;
    });
    if (picked == nullptr) return;
    const S child = birth ? kernel.draw(picked->shape, random) : picked->shape;
    if (!site.contains(child)) return;
    const Links links = links_of(site, child, birth ? nullptr : picked);
    if (links.density <= 0) return;
    if (birth) {
      change.add(child);
      change.ratio = site.density(child) * fertile * links.share / (links.density * (pairs + links.pairs));
    } else {
      const double parents = fertile - (detail::fertile(kernel, child) ? 1 : 0);
      change.remove(picked);
      change.ratio = links.density * pairs / (site.density(child) * parents * links.share);
    }
  }

 private:
  struct Links {
    double density = 0, pairs = 0, share = 0;
  };

  template <class M, class S>
  Links links_of(const Site<M>& site, const S& shape, const Member<S>* itself) const {
    Links links;
    const bool is_fertile = detail::fertile(kernel, shape);
    site.for_each_near(shape, kernel.reach(), [&](const Member<S>& other) {
      if (&other == itself) return;
      const double density = detail::fertile(kernel, other.shape) ? kernel.density(other.shape, shape) : 0;
      const bool as_child = density > 0, as_parent = is_fertile && kernel.density(shape, other.shape) > 0;
      links.density += density;
      links.pairs += as_child || as_parent ? 1 : 0;
      links.share += !as_child ? 0 : as_parent ? 0.5 : 1;
    });
    return links;
  }
};
template <class Kernel>
PairBirthDeath(Kernel) -> PairBirthDeath<Kernel>;

}  // namespace germgrain
