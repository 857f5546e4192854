#pragma once

#include <optional>
#include <string_view>

#include "geometry/frame.hpp"
#include "germgrain/engine/site.hpp"
#include "models/ray/ray_term.hpp"
#include "support/arithmetic.hpp"

// Moves that follow the data term's own corrections. They have no reverse and state a ratio of one, so they
// serve multiple birth and death, which is an optimiser, and no sampler.
namespace germgrain::detail {

inline constexpr double settled_within = 0.04;  // radii
inline constexpr double sure_energy = -3;

/// Follows the corrections for up to `steps` readings, and returns the best shape on the way. It stops before
/// a shape that is `known`.
template <Shape S, class Known>
[[nodiscard]] Member<S> settle(const RayTerm& term, S shape, int steps, Known known) {
  Member<S> best{shape, forbidden};
  for (int step = 0; step < steps; ++step) {
    shape = term.limits().clamp(shape);
    if (known(shape)) return {shape, forbidden};
    const RayTerm::Reading reading = term.read(shape);
    if (reading.energy < best.energy) best = {shape, reading.energy};
    if (!reading.near || size_of(reading.correction) < settled_within) break;
    // Close to where it will end, and still far from paying off.
    if (step > 0 && reading.energy > 1 + 15 * size_of(reading.correction)) break;
    shape = from_moments<S>(deformed(moment_ellipse(shape), reading.correction));
  }
  return best;
}

template <Shape S>
[[nodiscard]] Member<S> settle(const RayTerm& term, const Ellipse& start, int steps) {
  return settle(term, from_moments<S>(start), steps, [](const S& /*shape*/) { return false; });
}

/// Effort goes to the doubtful objects: one that is sure is seldom picked for a costly move.
inline bool worth_a_try(double energy, Random& random) {
  return random.chance(logistic(energy - sure_energy));
}

inline bool covers(const Ellipse& ellipse, const Point& point) {
  if (4 * squared_distance(ellipse, point) > ellipse.length * ellipse.length) return false;
  const Point local = Frame(ellipse).to_local(point);
  return std::pow(local.x / ellipse.length, 2) + std::pow(local.y / ellipse.width, 2) < 0.25;
}

/// Settles a newborn, unless it is on its way to an object that is there already.
struct GuidedBirth {
  const RayTerm* term;

  template <class M, Shape S>
  std::optional<Member<S>> operator()(Site<M>& site, const S& drawn, Random& random) const {
    // Most draws fall on an object that is sure already, and a split is the better way to doubt it.
    bool covered = false;
    site.configuration().for_each_near(drawn, site.model().reach() / 2, [&](const Member<S>& member) {
      covered = covered || (covers(moment_ellipse(member.shape), {drawn.x, drawn.y}) &&
                            !worth_a_try(member.energy - 0.5, random));
    });
    if (covered) return {};
    const Member<S> born = settle(*term, drawn, 4, [&](const S& shape) {
      const double size = area(shape);
      bool known = false;
      site.configuration().for_each_near(shape, 0.17 * std::sqrt(size), [&](const Member<S>& member) {
        known = known ||
                (member.energy < -2 && size < 1.5 * area(member.shape) && area(member.shape) < 1.5 * size);
      });
      return known;
    });
    return born.energy < 1 ? std::optional(born) : std::nullopt;
  }
};

/// Shifts, resizes and turns an object at random, and lets it settle again.
struct GuidedReshape {
  static constexpr std::string_view name = "reshape";
  const RayTerm* term;

  template <class M, Shape S>
  void propose(Site<M>& site, Random& random, Change<S>& change) const {
    const Member<S>* member = site.pick(random);
    if (member == nullptr) return;
    const bool doubtful = worth_a_try(member->energy, random);
    if (!doubtful && random.chance(0.6)) return;
    const double size = doubtful ? 0.2 : 0.02;
    const auto kick = [&] { return random.uniform(-size, size); };
    const Ellipse start = deformed(moment_ellipse(member->shape), {kick(), kick(), kick(), kick(), kick()});
    const Member<S> settled = settle<S>(*term, start, 3);
    change.remove(member);
    change.add(settled.shape, settled.energy);
    change.own_energies_known = true;
    change.ratio = 1;
  }
};

/// Cuts an object in two, mostly across its length.
struct GuidedSplit {
  static constexpr std::string_view name = "split";
  const RayTerm* term;

  template <class M, Shape S>
  void propose(Site<M>& site, Random& random, Change<S>& change) const {
    const Member<S>* member = site.pick(random);
    if (member == nullptr || !worth_a_try(member->energy, random)) return;
    const double direction = 0.6 * random.normal();
    for (const double side : {direction, direction + std::numbers::pi}) {
      const Member<S> half = settle<S>(*term, half_of(moment_ellipse(member->shape), side), 3);
      if (half.energy >= 0) return;
      change.add(half.shape, half.energy);
    }
    change.remove(member);
    change.own_energies_known = true;
    change.ratio = 1;
  }
};

/// Joins an object with one that touches it.
struct GuidedMerge {
  static constexpr std::string_view name = "merge";
  const RayTerm* term;

  template <class M, Shape S>
  void propose(Site<M>& site, Random& random, Change<S>& change) const {
    const Member<S>* member = site.pick(random);
    if (member == nullptr || !worth_a_try(member->energy, random)) return;
    const Member<S>* partner = nullptr;
    double candidates = 0;
    site.for_each_near(member->shape, site.model().reach(), [&](const Member<S>& other) {
      const double touching = 0.6 * (std::sqrt(area(member->shape)) + std::sqrt(area(other.shape)));
      if (&other != member && squared_distance(member->shape, other.shape) < touching * touching &&
          random.chance(1 / ++candidates))
        partner = &other;
    });
    if (partner == nullptr) return;
    const Member<S> both =
        settle<S>(*term, joined(moment_ellipse(member->shape), moment_ellipse(partner->shape)), 3);
    change.remove(member);
    change.remove(partner);
    change.add(both.shape, both.energy);
    change.own_energies_known = true;
    change.ratio = 1;
  }
};

}  // namespace germgrain::detail
