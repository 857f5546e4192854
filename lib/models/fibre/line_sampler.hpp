#pragma once

#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/moves.hpp"
#include "models/fibre/line_model.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::fibres {

/// Metropolis-Hastings-Green for lines. Every line meets every other, so there are no cells to run in
/// parallel. But a birth does not depend on the state, nor one line's step on the other lines: a round draws
/// them all, works out their data terms in parallel, and then hands them to the engine one by one.
class LineSampler {
 public:
  static constexpr std::size_t births_per_round = 32;

  explicit LineSampler(const LineSpace& space) : space_(&space) {}

  /// `effort` is the number of rounds.
  template <class M>
  void sweep(const M& model, Configuration<Line>& configuration, const Sweep& sweep, double effort) const {
    for_each_site(model, configuration, sweep, [&](Site<M>& site, Random& random) {
      for (int round = 0; round < effort; ++round) {
        std::vector<Proposal> proposals = draw_steps(site, random);
        price(model, proposals);
        for (const Proposal& proposal : proposals) attempt(proposal, site, random);
        proposals = draw_births_and_deaths(site, random);
        price(model, proposals);
        for (const Proposal& proposal : proposals) attempt(proposal, site, random);
      }
    });
  }

 private:
  /// A step has both lines, a birth the new one, and a death neither. The ratios are those of the engine's
  /// BirthDeath and symmetric moves.
  struct Proposal {
    static constexpr std::string_view name = "prepared";
    std::optional<Line> before, after;
    double energy = 0;

    template <class M>
    void propose(Site<M>& site, Random& random, Change<Line>& change) const {
      const double mass = site.births().mass(), count = static_cast<double>(site.count());
      if (after) change.add(*after, energy);
      change.own_energies_known = true;
      if (before) {
        site.for_each([&](const Member<Line>& member) {
          if (change.removals == 0 && member.shape == *before) change.remove(&member);
        });
        change.ratio = site.density(*after) / site.density(*before);
      } else if (after) {
        change.ratio = mass / (count + 1);
      } else if (const auto* victim = site.pick(random)) {
        change.remove(victim);
        change.ratio = count / mass;
      }
    }
  };

  template <class M>
  static void price(const M& model, std::vector<Proposal>& proposals) {
    parallel_for(proposals.size(), [&](std::size_t i) {
      if (proposals[i].after) proposals[i].energy = model.own(*proposals[i].after);
    });
  }

  template <class M>
  static std::vector<Proposal> draw_births_and_deaths(const Site<M>& site, Random& random) {
    std::vector<Proposal> proposals(site.births().mass() > 0 ? 2 * births_per_round : 0);
    for (Proposal& proposal : proposals)
      if (random.chance(0.5)) proposal.after = site.births().draw(random);
    return proposals;
  }

  /// One for each line, in a random order.
  template <class M>
  std::vector<Proposal> draw_steps(const Site<M>& site, Random& random) const {
    std::vector<Proposal> proposals;
    site.for_each([&](const Member<Line>& member) {
      const Line moved = step(member.shape, random);
      if (!site.contains(moved) || site.density(moved) <= 0) return;
      proposals.push_back({member.shape, moved});
      std::swap(proposals.back(), proposals[random.below(proposals.size())]);
    });
    return proposals;
  }

  /// Shifts, turns or widens, by a symmetric step of one of many sizes. A turn shifts too, since a line in a
  /// corner must turn about its own middle.
  [[nodiscard]] Line step(Line line, Random& random) const {
    const double size = std::exp(random.uniform(-2, 2)), kind = random.uniform();
    const double amount = size * random.uniform(-1, 1), other = random.uniform(-1, 1);
    if (kind < 0.25) {
      line.x += amount;
    } else if (kind < 0.65) {
      line.y += amount;
      line.x += other * amount;
    } else {
      line.width += amount;
      line.x += std::round(other) * amount / 2;  // one edge stays, or the axis does
    }
    return space_->wrapped(line);
  }

  const LineSpace* space_;
};

}  // namespace germgrain::detail::fibres
