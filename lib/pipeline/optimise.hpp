#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <vector>

#include "engine/birth_map.hpp"
#include "engine/perturb.hpp"
#include "germgrain/engine/anneal.hpp"
#include "germgrain/engine/continuous.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/multiple_birth_death.hpp"
#include "measure/objects.hpp"
#include "pipeline/block_solver.hpp"
#include "support/arithmetic.hpp"

// What every detector shares: annealing a model on one block with the sampler that the user chose.
namespace germgrain::detail {

struct Search {
  Sampler sampler = Sampler::birth_death;
  int sweeps = 12;                                         ///< At most.
  double start_temperature = 0.3, end_temperature = 0.02;  ///< Geometric between.
  double start_births = 1, end_births = 0.3;  ///< Per sweep and unit of reference mass; geometric.
  double moves = 4;                           ///< Per sweep and object.
  /// Multiple birth and death stops after so many sweeps in a row in which exactly the newborn died.
  int quiet_sweeps = 3;
  double site_side = 0;  ///< 0: six times the reach, and at least 128 pixels.

  [[nodiscard]] double between(double start, double end, std::uint64_t sweep) const {
    return start * std::pow(end / start, static_cast<double>(sweep) / std::max(1.0, sweeps - 1.0));
  }
};

template <Shape S>
struct Ranked {
  S shape;
  double energy;  ///< What it adds to the objects that outlast it.
};

/// Removes the members one by one, worst own energy first. The energies sum to the total, and each is minus
/// the log of a Papangelou intensity (Mabon's score).
template <class M, Shape S>
[[nodiscard]] std::vector<Ranked<S>> papangelou_energies(const M& model, Configuration<S> configuration) {
  std::vector<Member<S>> members;
  configuration.for_each([&](const Member<S>& member) { members.push_back(member); });
  std::stable_sort(members.begin(), members.end(),
                   [](const Member<S>& a, const Member<S>& b) { return a.energy > b.energy; });
  std::vector<Ranked<S>> ranked;
  NeighbourScratch<S> scratch;
  for (const Member<S>& member : members) {
    configuration.erase(find_member(configuration, member));
    const double others = interaction(model, Edited<S>{configuration, {}, {}}, member.shape, scratch);
    ranked.push_back({member.shape, member.energy + others});
  }
  return ranked;
}

/// A survey's few windows may span a huge image, whose area must not decide the number of cells and sites.
[[nodiscard]] inline double least_cell_side(const Window& area) {
  constexpr double usual = 16, most_along_a_side = 256;
  return std::max(usual, std::max(area.width, area.height) / most_along_a_side);
}

/// The block's area, with the fixed objects and no members.
template <class M>
[[nodiscard]] Configuration<typename M::shape_type> empty_block(const M& model, const BlockTask& task) {
  Configuration<typename M::shape_type> configuration(box_of(task.area),
                                                      std::max(least_cell_side(task.area), model.reach()));
  for (const Object& object : task.fixed) configuration.fix(to_shape<typename M::shape_type>(object));
  return configuration;
}

/// Each sweep of a site is a round of births and deaths by the chosen sampler, then `moves`, a `Metropolis`
/// mixture. Under rjmcmc and continuous time those should be exact and keep the count; multiple birth and
/// death may use any heuristic, and `raise`.
template <class Moves, class Raise>
struct BlockSampler {
  const Search& search;
  const Moves& moves;
  MultipleBirthDeath<Raise> multiple;
  mutable std::atomic<bool> changed = false;  ///< In the last sweep, not exactly the newborn died.

  template <class M, Shape S>
  void sweep(const M& model, Configuration<S>& configuration, const Sweep& sweep, double /*effort*/) const {
    const Metropolis single(Weighted{1, BirthDeath{}});
    const double births = search.between(search.start_births, search.end_births, sweep.index);
    changed = search.sampler != Sampler::birth_death;
    for_each_site(model, configuration, sweep, [&](Site<M>& site, Random& random) {
      const auto rounded = [&](double mean) { return static_cast<std::size_t>(mean + random.uniform()); };
      if (search.sampler == Sampler::rjmcmc) {
        single.run(site, random, rounded(2 * births * site.births().mass()));
      } else if (search.sampler == Sampler::continuous) {
        ContinuousBirthDeath().run(site, random, births);
      } else if (multiple.run(site, random, births) > 0) {
        changed = true;
      }
      moves.run(site, random, rounded(search.moves * static_cast<double>(site.count())));
    });
  }
};

/// Anneals the configuration with a BlockSampler, and returns the trace of the objects in the core.
template <class M, Shape S, class Moves, class Raise = AsBorn>
std::vector<TracePoint> optimise(const M& model, Configuration<S>& configuration, const BlockTask& task,
                                 const Search& search, const Moves& moves, const Raise& raise = {}) {
  const BlockSampler<Moves, Raise> sampler{search, moves, MultipleBirthDeath<Raise>(raise)};
  std::vector<double> temperatures(static_cast<std::size_t>(search.sweeps));
  for (std::size_t i = 0; i < temperatures.size(); ++i)
    temperatures[i] = search.between(search.start_temperature, search.end_temperature, i);
  const Annealing annealing{.start = {},
                            .site_side = search.site_side > 0
                                             ? search.site_side
                                             : std::max(8 * least_cell_side(task.area), 6 * model.reach()),
                            .seed = task.seed};
  std::vector<TracePoint> trace;
  int quiet = 0;
  run_sweeps(model, configuration, sampler, temperatures, annealing, [&](const Sweep& sweep) {
    task.report(static_cast<double>(sweep.index + 1) / search.sweeps);
    quiet = sampler.changed ? 0 : quiet + 1;
    TracePoint& point = trace.emplace_back();
    for (const Ranked<S>& one : papangelou_energies(model, configuration)) {
      if (!box_of(task.core).contains(one.shape.x, one.shape.y)) continue;
      point.count += 1;
      point.energy += one.energy;
    }
    return quiet < search.quiet_sweeps;
  });
  return trace;
}

/// Turns an object's energy into the probability that it is real: logistic(offset - slope x energy).
struct Calibration {
  double slope = 1, offset = 0;

  [[nodiscard]] double operator()(double energy) const { return logistic(offset - slope * energy); }
};

/// The members that lower the energy, as scored rows in the order of y and then x.
template <class M, Shape S>
[[nodiscard]] std::vector<FoundObject> scored_objects(const M& model, const Configuration<S>& configuration,
                                                      const ImageInfo& image, const Calibration& score = {}) {
  std::vector<FoundObject> found;
  for (const Ranked<S>& one : papangelou_energies(model, configuration)) {
    if (one.energy >= 0) continue;
    Object object = to_object(one.shape);
    object.score = score(one.energy);
    object.border = cut_by_border(object, object_shape<S>, image);
    found.push_back({object, one.energy});
  }
  std::ranges::stable_sort(found, {}, [](const FoundObject& f) { return std::pair(f.object.y, f.object.x); });
  return found;
}

}  // namespace germgrain::detail
