// Algorithm 1 of van Lieshout and van Zwet thins a dominating pattern exactly, given that the result covers
// C. From a fresh dominating pattern that is biased, but given the germs x, the pattern is x plus a Poisson
// process. Alternating the two steps is a Gibbs sampler with the right law.
#include <fmt/core.h>

#include "germgrain/error.hpp"
#include "stats/boolean/chains.hpp"

namespace germgrain::detail {
namespace {

constexpr double retention = 2.0 / 3;  ///< The intensity over that of the dominating pattern.

class Thinning {
 public:
  Thinning(const Observation& seen, const Group& group, std::vector<Disc> dominating)
      : seen_(seen), discs_(std::move(dominating)), neighbours_(discs_.size()) {
    Configuration<Numbered> store(group.box, 2 * seen.radius.max);
    for (std::size_t i = 0; i < discs_.size(); ++i) store.insert({discs_[i], i});
    for (std::size_t i = 0; i < discs_.size(); ++i)
      store.for_each_near(discs_[i], 2 * seen.radius.max, [&](const Member<Numbered>& other) {
        if (other.shape.number != i) neighbours_[i].push_back(other.shape.number);
      });
  }

  /// Coupling from the past: starts ever earlier, with the same later events.
  std::vector<Disc> run(Random& random) {
    constexpr std::size_t longest = std::size_t{1} << 22;
    for (std::size_t span = 4 * discs_.size(); span <= longest; span *= 2) {
      std::vector<bool> lower = free_process_before(span, random), upper(discs_.size(), true);
      for (std::size_t back = span; back-- > 0;) {
        const std::size_t i = past_[back].disc;
        if (past_[back].birth) {
          lower[i] = upper[i] = true;
          continue;
        }
        // The cross-over: each process may lose the disc only if the other could do without it.
        if (lower[i]) lower[i] = is_needed(i, upper);
        if (upper[i] && !lower[i]) upper[i] = is_needed(i, lower);
      }
      if (lower != upper) continue;
      std::vector<Disc> kept;
      for (std::size_t i = 0; i < discs_.size(); ++i)
        if (lower[i]) kept.push_back(discs_[i]);
      return kept;
    }
    throw InputError(
        fmt::format("{}: Algorithm 1 does not coalesce on a group of {} discs; use the chain sampler",
                    seen_.name, discs_.size()));
  }

 private:
  struct Numbered : Disc {
    std::size_t number = 0;
  };
  /// A death of a disc that the free process lacks is a jump of the paper's process Xi.
  struct Event {
    std::size_t disc;
    bool birth;
  };

  /// The unconditioned process E holds a disc if that disc's latest event was a birth.
  std::vector<bool> free_process_before(std::size_t span, Random& random) {
    std::vector<bool> present(discs_.size()), known(discs_.size());
    for (std::size_t back = span, unknown = discs_.size(); unknown > 0; ++back) {
      while (past_.size() <= back) past_.push_back({random.below(discs_.size()), random.chance(retention)});
      const Event& event = past_[back];
      if (known[event.disc]) continue;
      known[event.disc] = true;
      present[event.disc] = event.birth;
      --unknown;
    }
    return present;
  }

  bool is_needed(std::size_t i, const std::vector<bool>& present) {
    near_.clear();
    for (const std::size_t other : neighbours_[i])
      if (present[other]) near_.push_back(discs_[other]);
    return seen_.gap(discs_[i], near_).has_value();
  }

  const Observation& seen_;
  std::vector<Disc> discs_, near_;
  std::vector<std::vector<std::size_t>> neighbours_;
  std::vector<Event> past_;  ///< The latest first.
};

}  // namespace

void run_gibbs(const Observation& seen, Group& group, double intensity, Random& random) {
  std::vector<Disc> dominating = group.hidden;
  for (std::size_t count = random.poisson(intensity * (1 / retention - 1) * group.tiles.measure()); count > 0;
       --count) {
    const Cell& cell = group.tiles.cell_at(random.uniform() * group.tiles.measure());
    const Disc disc = uniform_disc(cell, random);
    if (admits(seen, cell, disc)) dominating.push_back(disc);
  }
  group.hidden = Thinning(seen, group, std::move(dominating)).run(random);
}

}  // namespace germgrain::detail
