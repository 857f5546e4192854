#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/moves.hpp"
#include "stats/boolean/chains.hpp"

namespace germgrain::detail {
namespace {

/// The Poisson process on a group's tiles. The whole group is one site.
struct TilePoisson {
  using shape_type = Disc;
  const Region* tiles;
  Range radius;
  double intensity;

  [[nodiscard]] double density(const Disc& disc) const {
    return intensity * uniform_density(radius, disc.radius);
  }
  [[nodiscard]] TilePoisson within(const Box& /*box*/) const { return *this; }
  [[nodiscard]] double mass() const { return intensity * tiles->measure(); }
  [[nodiscard]] Disc draw(Random& random) const {
    return uniform_disc(tiles->cell_at(random.uniform() * tiles->measure()), random);
  }
};

struct InsideUnion {
  const Observation* seen;
  const Group* group;

  [[nodiscard]] double own(const Disc& disc) const { return admits(*seen, *group, disc) ? 0 : forbidden; }
};

/// Refuses those proposals of a move that would uncover some of C, which restricts the law to the patterns
/// that cover it. As an energy, the test would also run for births, which cannot fail it.
template <class Inner>
struct KeepingCover {
  static constexpr std::string_view name = Inner::name;
  Inner inner;
  const Observation* seen;
  std::vector<Disc>* near;

  template <class M>
  void propose(Site<M>& site, Random& random, Change<Disc>& change) const {
    inner.propose(site, random, change);
    if (change.ratio <= 0 || change.removals == 0) return;
    // The energy is zero or forbidden, so the coin can be tossed before the costly test.
    const bool passed = (change.ratio >= 1 || random.chance(change.ratio)) && site.price(change) != forbidden;
    change.ratio = 0;
    if (!passed) return;
    const Member<Disc>* leaving = change.removed[0];
    gather_overlapping(*seen, site.configuration(), leaving->shape, leaving, *near);
    if (change.additions > 0) near->push_back(change.added[0].shape);
    if (!seen->gap(leaving->shape, *near)) change.ratio = 1;
  }
};

}  // namespace

void run_birth_death(const Observation& seen, Group& group, double intensity, double lifetimes,
                     Random& random) {
  const TilePoisson reference{&group.tiles, seen.radius, intensity};
  const Model model(reference, InsideUnion{&seen, &group});
  Configuration<Disc> store = store_of(seen, group, group.hidden);
  Site site(model, store);
  std::vector<Disc> near;
  // Shifts free a disc that has little room, which a birth would seldom replace.
  const Metropolis sampler(
      Weighted{seen.one_radius() ? 0 : 0.1, KeepingCover<Dilate>{{seen.tile_side()}, &seen, &near}},
      Weighted{0.2, KeepingCover<Translate>{{seen.tile_side()}, &seen, &near}},
      Weighted{1, KeepingCover<BirthDeath>{{}, &seen, &near}});
  // The number of steps must not follow the state, or the law would change.
  sampler.run(site, random, static_cast<std::size_t>(2.5 * lifetimes * (reference.mass() + 2)));
  group.hidden = store.shapes();
}

}  // namespace germgrain::detail
