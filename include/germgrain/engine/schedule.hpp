#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <string_view>

#include "germgrain/detail/grid.hpp"
#include "germgrain/engine/random.hpp"
#include "germgrain/engine/site.hpp"

namespace germgrain {

/// One pass over the window. Its random streams are keyed by `seed`, `index` and the site.
struct Sweep {
  std::uint64_t seed = 0;
  std::uint64_t index = 0;
  double temperature = 1;
  /// The side of a site in the window's units, raised to the model's reach and to two cells. Zero makes the
  /// whole window one site. A move must not look further outside its site than this.
  double site_side = 0;
};

struct MoveTally {
  std::string_view name;
  std::uint64_t proposed = 0, accepted = 0;
};

namespace detail {
/// Cuts the grid into square sites at a random offset, colours them in four colours, and visits each after
/// its neighbours of earlier colours, in a flow graph. Sites that run together are a whole site apart.
void for_each_site(const Grid& grid, const Sweep& sweep, double reach,
                   const std::function<void(const CellSpan&, Random&)>& visit);
}  // namespace detail

/// Calls `visit(Site<M>&, Random&)` for sites that cover the window, in parallel in the current oneTBB arena.
/// The outcome does not depend on the number of threads. Throws OptionError unless the temperature is
/// positive.
template <class M, class Visit>
void for_each_site(const M& model, Configuration<typename M::shape_type>& configuration, const Sweep& sweep,
                   Visit&& visit) {
  detail::for_each_site(configuration.grid(), sweep, model.reach(),
                        [&](const detail::CellSpan& cells, Random& random) {
                          Site<M> site(model, configuration, cells, sweep.temperature);
                          visit(site, random);
                        });
}

namespace detail {
void check_effort(double effort);

/// Adds to `total` the tallies that `run(site, random)` returns for each site.
template <class M, class Tallies, class Run>
Tallies tally_sites(const M& model, Configuration<typename M::shape_type>& configuration, const Sweep& sweep,
                    double effort, Tallies total, Run&& run) {
  check_effort(effort);
  std::mutex mutex;
  germgrain::for_each_site(model, configuration, sweep, [&](Site<M>& site, Random& random) {
    const Tallies tallies = run(site, random);
    const std::lock_guard lock(mutex);
    for (std::size_t i = 0; i < total.size(); ++i) {
      total[i].proposed += tallies[i].proposed;
      total[i].accepted += tallies[i].accepted;
    }
  });
  return total;
}
}  // namespace detail

}  // namespace germgrain
