#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "germgrain/engine/site.hpp"

namespace germgrain {

namespace detail {
/// The member of which `copy` is a copy. Deaths move members within their cell, so pointers do not last.
template <Shape S>
const Member<S>* find_member(const Configuration<S>& configuration, const Member<S>& copy) {
  const auto& members = configuration.cell(configuration.grid().cell_of(copy.shape.x, copy.shape.y));
  return &*std::find_if(members.begin(), members.end(), [&](const Member<S>& member) {
    return member.shape.x == copy.shape.x && member.shape.y == copy.shape.y && member.energy == copy.energy;
  });
}
}  // namespace detail

/// Takes each newborn as it is drawn.
struct AsBorn {
  template <class M, Shape S>
  std::optional<Member<S>> operator()(Site<M>& site, const S& shape, Random& /*random*/) const {
    return Member<S>{shape, site.model().own(shape)};
  }
};

/// Multiple birth and death (Descombes, Minlos and Zhizhina, section 6.2). Its deaths are sorted, which makes
/// it an optimiser: it finds low energies fast, and samples no law.
///
/// `Raise` turns a draw from the reference into a newborn with its own energy, or into none. It may move the
/// draw downhill first.
template <class Raise = AsBorn>
class MultipleBirthDeath {
 public:
  explicit MultipleBirthDeath(Raise raise = {}) : raise_(std::move(raise)) {}

  /// Adds Poisson(delta x reference) objects. Then each object, from the worst own energy to the best, dies
  /// with probability delta a / (1 + delta a), where a = exp(what it adds to the energy / temperature).
  /// Returns how many newborn survived plus how many older objects died: zero is the paper's stopping rule.
  template <class M>
  std::size_t run(Site<M>& site, Random& random, double delta) const {
    using S = typename M::shape_type;
    struct Entry {
      Member<S> member;
      bool newborn;
    };
    std::vector<Entry> entries;
    site.for_each([&](const Member<S>& member) { entries.push_back({member, false}); });
    for (std::size_t births = random.poisson(delta * site.births().mass()); births > 0; --births) {
      const S drawn = site.births().draw(random);
      if (!site.contains(drawn)) continue;
      const std::optional<Member<S>> born = raise_(site, drawn, random);
      if (!born || born->energy == forbidden || !site.contains(born->shape)) continue;
      if (std::isnan(born->energy)) detail::throw_not_a_number(born->shape.x, born->shape.y);
      site.insert(*born);
      entries.push_back({*born, true});
    }
    std::stable_sort(entries.begin(), entries.end(),
                     [](const Entry& a, const Entry& b) { return a.member.energy > b.member.energy; });
    std::size_t changes = 0;
    for (const Entry& entry : entries) {
      const Member<S>* member = detail::find_member(site.configuration(), entry.member);
      const double odds = delta * std::exp(site.contribution(member) / site.temperature());
      const bool dies = !random.chance(1 / (1 + odds));
      if (dies) site.erase(member);
      if (dies != entry.newborn) ++changes;
    }
    return changes;
  }

 private:
  Raise raise_;
};

}  // namespace germgrain
