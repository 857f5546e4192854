#include "stats/boolean/conditional.hpp"

#include <fmt/core.h>

#include <atomic>

#include "germgrain/engine/energy.hpp"
#include "germgrain/error.hpp"
#include "stats/boolean/chains.hpp"

namespace germgrain::detail {
namespace {

// Efforts are in discs tried for one draw, so the choice of sampler does not depend on the machine.
constexpr double automatic_effort = 1.2e4, insisting_effort = 3e6;
constexpr double patience = 100;  ///< A draw may take so many times the effort that was allowed for it.
constexpr double lifetimes_between_draws = 2;
constexpr int alternations_between_draws = 4;

double effort_for(HiddenSampler wanted) {
  return wanted == HiddenSampler::rejection ? insisting_effort : automatic_effort;
}

[[noreturn]] void throw_too_hard(const Observation& seen, const Group& group) {
  throw InputError(
      fmt::format("{}: rejection cannot cover the hidden part near ({:.6g}, {:.6g}) in any fair time; use "
                  "the automatic sampler",
                  seen.name, group.patches[0].x, group.patches[0].y));
}

}  // namespace

Conditional::Conditional(Observation& seen, std::uint64_t seed, const Reporter& report)
    : seen_(seen),
      seed_(seed),
      report_(report),
      groups_(find_groups(seen, seed, report)),
      exact_(groups_.size()),
      whole_(detail::whole_measure(seen)),
      visible_(detail::visible_measure(seen, report)),
      free_(whole_ - visible_) {
  for (const Group& group : groups_) {
    free_ -= group.measure;
    grouped_tiles_.insert(grouped_tiles_.end(), group.tile_numbers.begin(), group.tile_numbers.end());
  }
  std::sort(grouped_tiles_.begin(), grouped_tiles_.end());
  // Where nearly nothing is free, the error of the quadrature can exceed it.
  whole_ -= std::min(free_, 0.0);
  free_ = std::max(free_, 0.0);
}

/// The mean effort of a draw, or infinity if that is over `most_effort`. The trial draws are not used, since
/// being quick would bias them.
double Conditional::probe(std::size_t group, double intensity, double most_effort) {
  constexpr int trials = 6;
  exact_[group].reset();
  if (!RejectionSampler::is_practical(groups_[group])) return forbidden;
  auto sampler = std::make_unique<RejectionSampler>(seen_, groups_[group]);
  Random random(seed_, next_stream_, group);
  std::vector<Disc> hidden;
  double budget = trials * most_effort;
  for (int trial = 0; trial < trials; ++trial)
    if (!sampler->draw(intensity, random, budget, hidden)) return forbidden;
  exact_[group] = std::move(sampler);
  return most_effort - budget / trials;
}

void Conditional::choose_samplers(HiddenSampler wanted, double intensity) {
  wanted_ = wanted;
  if (wanted == HiddenSampler::chain || wanted == HiddenSampler::gibbs) return;
  std::vector<double> efforts(groups_.size());
  std::size_t group = 0;
  double left = effort_for(wanted) + 200 * static_cast<double>(groups_.size());
  for (; group < groups_.size() && left > 0; ++group) {
    report_("choosing samplers", static_cast<double>(group) / static_cast<double>(groups_.size()));
    efforts[group] = probe(group, intensity, wanted == HiddenSampler::rejection ? insisting_effort : left);
    if (wanted == HiddenSampler::automatic)
      left -= efforts[group];
    else if (!exact_[group])
      throw_too_hard(seen_, groups_[group]);
  }
  // Once the result cannot be exact, rejection is kept only where it costs little more than the chain.
  if (left <= 0) {
    parallel_for(groups_.size(), [&, probed = group](std::size_t i) {
      report_("choosing samplers", 1);
      const double fair = 200 + 50 * intensity * groups_[i].tiles.measure();
      if ((i < probed ? efforts[i] : probe(i, intensity, fair)) > fair) exact_[i].reset();
    });
  }
  ++next_stream_;
}

GermCount Conditional::count_of(const Group& group, std::span<const Disc> hidden, bool with_pivotal) const {
  return {static_cast<int>(hidden.size()), with_pivotal ? count_pivotal(seen_, group, hidden) : 0};
}

bool Conditional::count_exactly(std::size_t group, double intensity, bool with_pivotal,
                                std::vector<GermCount>& counts) {
  std::atomic<bool> failed = false;
  std::vector<Disc> last;
  parallel_for(counts.size(), [&](std::size_t draw) {
    if (group == 0 && counts.size() > 1)
      report_("sampling", static_cast<double>(draw) / static_cast<double>(counts.size()));
    Random random(seed_, next_stream_ + draw, group);
    std::vector<Disc> hidden;
    double budget = patience * effort_for(wanted_);
    if (failed || !exact_[group]->draw(intensity, random, budget, hidden)) {
      failed = true;
      return;
    }
    counts[draw] = count_of(groups_[group], hidden, with_pivotal);
    if (draw + 1 == counts.size()) last = std::move(hidden);
  });
  if (failed && wanted_ == HiddenSampler::rejection) throw_too_hard(seen_, groups_[group]);
  if (failed)
    exact_[group].reset();
  else
    groups_[group].hidden = std::move(last);
  return !failed;
}

GermCounts Conditional::count(double intensity, int draws, bool with_pivotal) {
  GermCounts counts(groups_.size(), std::vector<GermCount>(static_cast<std::size_t>(draws)));
  parallel_for(groups_.size(), [&](std::size_t i) {
    if (exact_[i] && count_exactly(i, intensity, with_pivotal, counts[i])) return;
    Random random(seed_, next_stream_ + counts[i].size(), i);
    for (std::size_t draw = 0; draw < counts[i].size(); ++draw) {
      if (i == 0 && draws > 1) report_("sampling", static_cast<double>(draw) / draws);
      if (wanted_ == HiddenSampler::gibbs) {
        for (int step = 0; step < alternations_between_draws; ++step)
          run_gibbs(seen_, groups_[i], intensity, random);
      } else {
        run_birth_death(seen_, groups_[i], intensity, lifetimes_between_draws, random);
      }
      counts[i][draw] = count_of(groups_[i], groups_[i].hidden, with_pivotal);
    }
  });
  next_stream_ += static_cast<std::uint64_t>(draws) + 1;
  return counts;
}

std::vector<Disc> Conditional::draw(double intensity) {
  count(intensity, 1, false);
  std::vector<Disc> hidden = simulate_boolean(intensity, seen_.radius, seen_.window, stream().bits());
  std::erase_if(hidden, [&](const Disc& disc) {
    return std::binary_search(grouped_tiles_.begin(), grouped_tiles_.end(), tile_number(seen_, disc)) ||
           seen_.clearance(centre_of(disc), disc.radius) < disc.radius;
  });
  for (const Group& group : groups_) hidden.insert(hidden.end(), group.hidden.begin(), group.hidden.end());
  return hidden;
}

std::size_t Conditional::chain_groups() const {
  return static_cast<std::size_t>(std::count(exact_.begin(), exact_.end(), nullptr));
}

}  // namespace germgrain::detail
