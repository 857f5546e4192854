#include "models/pretrained/selection.hpp"

#include <algorithm>
#include <memory>

#include "pipeline/optimise.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// The verdicts already allow for touching and nesting. This rules out a second outline of one object, and
/// makes a whole and its parts choose.
struct OverlapPrior {
  double distance;

  [[nodiscard]] double reach() const { return distance; }
  [[nodiscard]] static bool repulsive() { return true; }

  [[nodiscard]] static double pair(const Ellipse& a, const Ellipse& b) {
    constexpr double free_share = 0.4, nested_cost = 1.5;                // of the smaller object
    constexpr double free_union = 0.3, most_union = 0.6, twin_cost = 8;  // of the union
    // With its centre so far outside the larger, the smaller has little more than a third in it.
    const bool smaller = area(a) < area(b);
    if (squared_distance(a, b) > square((smaller ? b : a).length / 2 + (smaller ? a : b).length / 10))
      return 0;
    if (a.x == b.x && a.y == b.y && a.length == b.length && a.width == b.width)
      return forbidden;  // born again
    const double share = overlap_share(a, b), shared = share * std::min(area(a), area(b));
    const double of_union = shared / (area(a) + area(b) - shared);
    if (of_union > most_union) return forbidden;
    return nested_cost * square(std::max(0.0, share - free_share) / (1 - free_share)) +
           twin_cost * square(std::max(0.0, of_union - free_union) / (most_union - free_union));
  }
};

struct Atom {
  Ellipse ellipse;
  double energy;
  const Candidate* candidate;
};

auto place_of(const Ellipse& e) { return std::tuple(e.y, e.x, e.length); }

/// A reference measure with a unit of mass on each of some ellipses, and their data energy.
class Atoms {
 public:
  using shape_type = Ellipse;

  struct Local {
    std::vector<const Atom*> atoms;

    [[nodiscard]] double mass() const { return static_cast<double>(atoms.size()); }
    [[nodiscard]] Ellipse draw(Random& random) const { return atoms[random.below(atoms.size())]->ellipse; }
  };

  /// They are in the order of `place_of`, and outlive this.
  explicit Atoms(std::span<const Atom> atoms) : atoms_(atoms) {}

  [[nodiscard]] const Atom& operator[](const Ellipse& ellipse) const {
    return *std::ranges::lower_bound(atoms_, place_of(ellipse), {},
                                     [](const Atom& atom) { return place_of(atom.ellipse); });
  }
  [[nodiscard]] static double density(const Ellipse& /*atom*/) { return 1; }
  [[nodiscard]] double own(const Ellipse& ellipse) const { return (*this)[ellipse].energy; }

  [[nodiscard]] Local within(const Box& box) const {
    Local local;
    auto atom = std::ranges::lower_bound(atoms_, box.y0, {}, [](const Atom& one) { return one.ellipse.y; });
    for (; atom != atoms_.end() && atom->ellipse.y < box.y1; ++atom)
      if (box.contains(atom->ellipse.x, atom->ellipse.y)) local.atoms.push_back(&*atom);
    return local;
  }

 private:
  std::span<const Atom> atoms_;
};

/// Puts a candidate in the place of the one member that rules it out. The reverse draws that member from the
/// same atoms, so the ratio is 1.
struct Exchange {
  static constexpr std::string_view name = "exchange";

  template <class M>
  void propose(Site<M>& site, Random& random, Change<Ellipse>& change) const {
    const Ellipse drawn = site.births().draw(random);
    const Member<Ellipse>* rival = nullptr;
    int rivals = 0;
    site.for_each_near(drawn, site.model().reach(), [&](const Member<Ellipse>& member) {
      if (OverlapPrior::pair(drawn, member.shape) == forbidden) rival = &member, ++rivals;
    });
    if (rivals != 1) return;
    change.remove(rival);
    change.add(drawn);
    change.ratio = 1;
  }
};

Search search_for(Sampler sampler) {
  // Every candidate is born about twice a sweep at first, so that none is overlooked.
  if (sampler == Sampler::birth_death)
    return {.sweeps = 8,
            .start_temperature = 0.1,
            .end_temperature = 0.002,
            .start_births = 2,
            .end_births = 1,
            .moves = 0};
  // To trade parts for their whole, an exact sampler must first give up a sure object, which takes long.
  return {.sampler = sampler,
          .sweeps = 100,
          .start_temperature = 2,
          .end_temperature = 0.1,
          .start_births = 4,
          .end_births = 4,
          .moves = 1};
}

/// Where objects lie on one another at random, the pairs that show tell how many lie too close to show: their
/// numbers are as the areas of a ring of distances and of the disc inside it.
double hidden_among(const Configuration<Ellipse>& configuration, double reach) {
  constexpr double ring_share = 0.18, disc_over_ring = 0.3;  // the ring ends where so much of each is covered
  double pairs = 0;
  configuration.for_each([&](const Member<Ellipse>& one) {
    configuration.for_each_near(one.shape, reach, [&](const Member<Ellipse>& other) {
      if (place_of(one.shape) < place_of(other.shape) &&
          overlap_area(one.shape, other.shape) > ring_share * std::max(area(one.shape), area(other.shape)))
        pairs += 1;
    });
  });
  return disc_over_ring * pairs;
}

/// Sure verdicts hardly differ. Of two outlines of one object, that on which the judge came to rest then
/// wins.
double steadied_logit(const Candidate& candidate) {
  constexpr double sure = 2.5, per_unrest = 8, at_rest = 0.1;
  return candidate.logit -
         std::clamp(per_unrest * (candidate.unrest - at_rest), 0.0, std::max(0.0, candidate.logit - sure));
}

/// As an object of this shape will be stored, which is how a later block meets it.
Ellipse as_stored(const Ellipse& ellipse, ObjectShape shape) {
  return shape == ObjectShape::disc ? moment_ellipse(from_moments<Disc>(ellipse)) : ellipse;
}

}  // namespace

Selection select(std::span<const Candidate> candidates, const BlockTask& task, const SelectionRules& rules) {
  std::vector<Atom> atoms, unlikely;
  double longest = 1;
  for (const Candidate& candidate : candidates) {
    const Atom atom{as_stored(candidate.ellipse, rules.shape), rules.least_logit - steadied_logit(candidate),
                    &candidate};
    if (!box_of(task.core).contains(atom.ellipse.x, atom.ellipse.y)) continue;
    (atom.energy < 0 ? atoms : unlikely).push_back(atom);
    if (atom.energy < 0) longest = std::max(longest, atom.ellipse.length);
  }
  std::ranges::stable_sort(atoms, {}, [](const Atom& atom) { return place_of(atom.ellipse); });
  const Atoms births(atoms);
  const Model model(births, births, OverlapPrior{longest});

  std::vector<Object> fixed(task.fixed.begin(), task.fixed.end());
  for (Object& object : fixed)
    if (rules.shape == ObjectShape::rectangle)
      object = to_object(moment_ellipse(to_shape<Rectangle>(object)));
  BlockTask block = task;
  block.fixed = fixed;
  Configuration<Ellipse> configuration = empty_block(model, block);
  Selection selection;
  selection.trace =
      optimise(model, configuration, block, search_for(rules.sampler), Metropolis(Weighted{1, Exchange{}}));
  for (const Ranked<Ellipse>& one : papangelou_energies(model, configuration))
    if (one.energy < 0)
      selection.chosen.push_back({births[one.shape].candidate, one.energy - rules.least_logit});

  // A chosen one rules itself out. Each other that may be real then stands in the way of its own twins.
  constexpr double possible = 0.1, negligible = 0.02;
  unlikely.insert(unlikely.end(), atoms.begin(), atoms.end());
  std::ranges::stable_sort(unlikely, {}, &Atom::energy);
  selection.hidden = hidden_among(configuration, longest);
  NeighbourScratch<Ellipse> scratch;
  for (const Atom& atom : unlikely) {
    if (logistic(atom.candidate->logit) < negligible) break;
    const double p =
        logistic(atom.candidate->logit -
                 interaction(model, Edited<Ellipse>{configuration, {}, {}}, atom.ellipse, scratch));
    selection.expected_misses += p;
    if (p > possible) configuration.insert(atom.ellipse, atom.energy);
  }
  return selection;
}

}  // namespace germgrain::detail::pretrained
