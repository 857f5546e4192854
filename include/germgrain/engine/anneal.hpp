#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "germgrain/engine/schedule.hpp"

namespace germgrain {

/// A geometric schedule: sweep k runs at start * cooling^k, down to `end`.
struct Annealing {
  std::optional<double> start;  ///< Unset: from `starting_temperature`.
  double end = 0.01;
  double cooling = 0.95;
  double effort = 1;  ///< Handed to the sampler's `sweep`.
  double site_side = 0;
  std::uint64_t seed = 0;
  std::uint64_t first_index = 0;  ///< Of the first sweep, so that two runs with one seed share no stream.
};

/// The state after one sweep.
struct SweepRecord {
  double temperature = 0;
  std::size_t count = 0;
  double energy = 0;
};

namespace detail {
/// At least one. Throws OptionError for a schedule that is not positive, does not cool or is endless.
[[nodiscard]] std::vector<double> geometric_schedule(double start, double end, double cooling);

/// The one annealing loop: a sweep at each temperature, for as long as `proceed(sweep)` agrees.
template <class M, class Sampler, class Proceed>
void run_sweeps(const M& model, Configuration<typename M::shape_type>& configuration, const Sampler& sampler,
                const std::vector<double>& temperatures, const Annealing& annealing, const Proceed& proceed) {
  for (std::size_t i = 0; i < temperatures.size(); ++i) {
    const Sweep sweep{annealing.seed, annealing.first_index + i, temperatures[i], annealing.site_side};
    sampler.sweep(model, configuration, sweep, annealing.effort);
    if (!proceed(sweep)) break;
  }
}
}  // namespace detail

/// Twice the standard deviation of the energy of a birth from the reference, or 1 if it has none. This is
/// White's rule for one object; for a whole configuration it would grow with the window.
template <class M>
[[nodiscard]] double starting_temperature(const M& model,
                                          Configuration<typename M::shape_type>& configuration,
                                          std::uint64_t seed = 0) {
  constexpr int trials = 256;
  Site<M> site(model, configuration);
  Random random(seed, ~std::uint64_t{0});
  double count = 0, mean = 0, squares = 0;
  for (int i = 0; i < trials && site.births().mass() > 0; ++i) {
    Change<typename M::shape_type> birth;
    birth.add(site.births().draw(random));
    const double energy = site.price(birth), step = energy - mean;
    if (!std::isfinite(energy)) continue;
    mean += step / ++count;
    squares += step * (energy - mean);
  }
  return squares > 0 ? 2 * std::sqrt(squares / count) : 1;
}

/// Cools the configuration with any sampler that has `sweep(model, configuration, Sweep, effort)`, and
/// returns a record per sweep. `proceed` sees each record, and stops the run by returning false.
template <class M, class Sampler>
std::vector<SweepRecord> anneal(const M& model, Configuration<typename M::shape_type>& configuration,
                                const Sampler& sampler, const Annealing& annealing,
                                const std::function<bool(const SweepRecord&)>& proceed = {}) {
  const double start =
      annealing.start ? *annealing.start : starting_temperature(model, configuration, annealing.seed);
  std::vector<SweepRecord> trace;
  const std::vector<double> temperatures =
      detail::geometric_schedule(start, annealing.end, annealing.cooling);
  detail::run_sweeps(model, configuration, sampler, temperatures, annealing, [&](const Sweep& sweep) {
    trace.push_back({sweep.temperature, configuration.size(), total_energy(model, configuration)});
    return !proceed || proceed(trace.back());
  });
  return trace;
}

}  // namespace germgrain
