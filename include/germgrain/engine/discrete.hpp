#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "germgrain/engine/schedule.hpp"

namespace germgrain {

/// The discrete chain of Descombes, Minlos and Zhizhina (section 5). In one step a Poisson process of `step`
/// times the reference is born, and each older object dies independently with the odds step exp(E / T).
/// Both are decided on the state before the step. Its law tends to the model's as the step shrinks, with an
/// error in proportion to it.
struct DiscreteBirthDeath {
  using Tallies = std::array<MoveTally, 2>;
  double step = 0.1;

  /// Runs one site for about the time `duration`, and for one step at least.
  template <class M>
  Tallies run(Site<M>& site, Random& random, double duration) const {
    using S = typename M::shape_type;
    Tallies tallies = no_steps;
    std::vector<Member<S>> born;
    std::vector<const Member<S>*> dead;
    for (auto steps = std::max(1L, step > 0 ? std::lround(duration / step) : 1); steps > 0; --steps) {
      born.clear();
      for (std::size_t left = random.poisson(step * site.births().mass()); left > 0; --left) {
        Change<S> birth;
        birth.add(site.births().draw(random));
        ++tallies[0].proposed;
        if (site.price(birth) != forbidden) born.push_back(birth.added[0]);
      }
      dead.clear();
      site.for_each([&](const Member<S>& member) {
        const double odds = step * std::exp(site.contribution(&member) / site.temperature());
        if (!random.chance(1 / (1 + odds))) dead.push_back(&member);
      });
      tallies[0].accepted += born.size();
      tallies[1].proposed += site.count();
      tallies[1].accepted += dead.size();
      // Erasing moves a cell's last member, so the later ones go first.
      for (auto member = dead.rbegin(); member != dead.rend(); ++member) site.erase(*member);
      for (const Member<S>& member : born) site.insert(member);
    }
    return tallies;
  }

  template <class M>
  Tallies sweep(const M& model, Configuration<typename M::shape_type>& configuration, const Sweep& sweep,
                double duration) const {
    return detail::tally_sites(model, configuration, sweep, duration, no_steps,
                               [&](Site<M>& site, Random& random) { return run(site, random, duration); });
  }

 private:
  static constexpr Tallies no_steps{MoveTally{"birth"}, MoveTally{"death"}};
};

}  // namespace germgrain
