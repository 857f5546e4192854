#include "stats/simulate/equilibrium.hpp"

#include <atomic>
#include <chrono>
#include <cmath>

#include "germgrain/error.hpp"
#include "stats/simulate/limits.hpp"

namespace germgrain::detail {
namespace {

// A window with fewer points has too few sites for the threads, which take a chain each instead. A chain's
// burn-in costs about three draws.
constexpr double points_for_sites = 5000;
constexpr std::uint64_t draws_per_chain = 32;

void add_moves(SimulateSummary& summary, const std::vector<MoveAcceptance>& moves) {
  for (std::size_t i = 0; i < moves.size(); ++i) {
    if (i == summary.moves.size()) summary.moves.push_back({moves[i].name});
    summary.moves[i].proposed += moves[i].proposed;
    summary.moves[i].accepted += moves[i].accepted;
    summary.proposals += moves[i].proposed;
  }
}

/// The counts of successive states.
class CountSeries {
 public:
  void add(double count) {
    constexpr std::size_t longest_series = 1 << 18;
    if (counts_.size() < longest_series) counts_.push_back(count);
    mean_ += (count - mean_) / ++recorded_;
  }

  /// A series too short to tell its own autocorrelation time takes the pilot's.
  void describe(SimulateSummary& summary, double expected_time) const {
    const bool long_enough = static_cast<double>(counts_.size()) >= 100 * expected_time;
    const double time = long_enough ? autocorrelation_time(counts_) : expected_time;
    summary.effective_sample_size = recorded_ > 0 ? recorded_ / time : 0;
    summary.mean_count = mean_;
  }

 private:
  std::vector<double> counts_;
  double recorded_ = 0, mean_ = 0;
};

/// One chain on the whole window, from its burn-in on.
class BurntChain {
 public:
  /// From the empty pattern, n points are sqrt(n) standard deviations away, and the gap shrinks by
  /// exp(-2 sweeps / time). The burn-in doubles for as long as the count still drifts.
  BurntChain(const ChainSource& source, const Mixing& mixing, std::uint64_t seed,
             const std::function<void(double)>& report)
      : mixing_(mixing), chain_(source.make({source.window, source.intensity, seed})) {
    // No wait would make a chain trustworthy whose pilot did not settle.
    const int most_doublings = mixing.settled ? 6 : 1;
    const double size = mixing.sweep_density * source.window.width() * source.window.height();
    double half = std::ceil(mixing.slowest_time * (2 + std::log1p(size) / 5)), done = 0;
    const auto run_half = [&] {
      const std::uint64_t before = summary_.proposals;
      for (const double end = done + half; done < end; ++done) {
        report(done / (end + half));
        advance(1);
      }
      proposals_per_sweep_ = static_cast<double>(summary_.proposals - before) / half;
      return chain_->count();
    };
    bool steady = false;
    double earlier = run_half();
    for (int doublings = 0; !steady && doublings <= most_doublings; ++doublings, half *= 2) {
      const double later = run_half();
      steady = std::abs(later - earlier) <= 1 + 4 * std::sqrt(mixing.dispersion * (later + earlier));
      earlier = later;
    }
    SimulateSummary fresh;
    fresh.burn_in = summary_.proposals;
    fresh.converged = mixing.settled && steady;
    summary_ = fresh;
  }

  void advance(double share) {
    const auto start = std::chrono::steady_clock::now();
    add_moves(summary_, chain_->advance(share * mixing_.sweep_density));
    summary_.seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }

  void move_to_next_draw(const std::function<void(double)>& report) {
    const double spacing = spacing_of(mixing_);
    for (double sweep = 0; sweep < spacing; ++sweep) {
      report(sweep / spacing);
      advance(1);
    }
  }

  [[nodiscard]] const Chain& state() const { return *chain_; }
  [[nodiscard]] const SimulateSummary& summary() const { return summary_; }
  [[nodiscard]] double proposals_per_sweep() const { return proposals_per_sweep_; }

 private:
  const Mixing& mixing_;
  std::unique_ptr<Chain> chain_;
  SimulateSummary summary_;
  double proposals_per_sweep_ = 0;
};

SimulateSummary run_proposals(BurntChain& chain, const Mixing& mixing, std::uint64_t proposals,
                              const Reporter& report) {
  // The number of sweeps is set beforehand: stopping on the events seen would bias the last state.
  const double wanted = static_cast<double>(proposals) / chain.proposals_per_sweep(),
               sweeps = std::ceil(wanted);
  CountSeries counts;
  for (double sweep = 0; sweep < sweeps && chain.proposals_per_sweep() > 0; ++sweep) {
    report("sampling", sweep / sweeps);
    chain.advance(wanted / sweeps);
    counts.add(chain.state().count());
  }
  chain.state().snapshot()();
  SimulateSummary summary = chain.summary();
  counts.describe(summary, mixing.count_time * sweeps / wanted);
  return summary;
}

SimulateSummary draw_from_one_chain(BurntChain& chain, std::uint64_t draws, const Reporter& report) {
  CountSeries counts;
  for (std::uint64_t draw = 0; draw < draws; ++draw) {
    chain.move_to_next_draw([&](double done) {
      report("drawing", (static_cast<double>(draw) + done) / static_cast<double>(draws));
    });
    counts.add(chain.state().count());
    chain.state().snapshot()();
  }
  SimulateSummary summary = chain.summary();
  counts.describe(summary, 1);
  return summary;
}

SimulateSummary draw_from_many_chains(const ChainSource& source, const Mixing& mixing,
                                      const SimulateOptions& options, const Reporter& report) {
  struct Batch {
    SimulateSummary summary;
    std::vector<std::pair<double, std::function<void()>>> draws;
  };
  const std::uint64_t chains = (options.draws - 1) / draws_per_chain + 1;
  const auto at_once = 4 * static_cast<std::uint64_t>(concurrency());
  std::atomic<std::uint64_t> drawn = 0;
  const auto tell = [&](double /*done*/) {
    report("drawing", static_cast<double>(drawn) / static_cast<double>(options.draws));
  };
  SimulateSummary summary;
  CountSeries counts;
  for (std::uint64_t first = 0; first < chains; first += at_once) {
    std::vector<Batch> batches(std::min(at_once, chains - first));
    parallel_for(batches.size(), [&](std::size_t i) {
      const std::uint64_t number = first + i;
      BurntChain chain(source, mixing,
                       number == 0 ? options.seed : Random(options.seed, number, ~0ULL).bits(), tell);
      while (batches[i].draws.size() < std::min(draws_per_chain, options.draws - number * draws_per_chain)) {
        chain.move_to_next_draw(tell);
        batches[i].draws.emplace_back(chain.state().count(), chain.state().snapshot());
        ++drawn;
      }
      batches[i].summary = chain.summary();
    });
    if (first == 0) summary.burn_in = batches[0].summary.burn_in;
    for (const Batch& batch : batches) {
      add_moves(summary, batch.summary.moves);
      summary.seconds += batch.summary.seconds;
      summary.converged = summary.converged && batch.summary.converged;
      for (const auto& [count, hand_over] : batch.draws) {
        counts.add(count);
        hand_over();
      }
    }
  }
  counts.describe(summary, 1);
  return summary;
}

}  // namespace

double spacing_of(const Mixing& mixing) { return std::ceil(2.5 * mixing.slowest_time); }

SimulateSummary draw_at_equilibrium(const ChainSource& source, const Mixing& mixing,
                                    const SimulateOptions& options, const Reporter& report) {
  SimulateSummary summary;
  if (options.draws > draws_per_chain && mixing.intensity * source.window.area() < points_for_sites) {
    summary = draw_from_many_chains(source, mixing, options, report);
  } else {
    BurntChain chain(source, mixing, options.seed, [&](double done) { report("burning in", done); });
    if (options.proposals) return run_proposals(chain, mixing, *options.proposals, report);
    summary = draw_from_one_chain(chain, options.draws, report);
  }
  summary.spacing = summary.proposals / options.draws;
  return summary;
}

Box own_model_window(const SimulateOptions& options) {
  if (options.trend != nullptr || (options.domain && !options.domain->is_rectangle()))
    throw OptionError(
        "a model of your own takes neither a mask nor a trend; put them into its reference or an own() term");
  if (options.sampler == SimulateOptions::Sampler::perfect)
    throw OptionError("the perfect sampler takes only built-in processes; leave the sampler at its default");
  return options.domain ? options.domain->bounds() : Domain({0, 0, options.width, options.height}).bounds();
}

SimulateSummary simulate_own_model(const ChainSource& source, const SimulateOptions& options) {
  check_draws(options);
  SimulateSummary summary;
  run_in_arena(options.threads, [&] {
    const Reporter report(options);
    summary = draw_at_equilibrium(source, measure_mixing(source, options.seed, report), options, report);
  });
  return summary;
}

}  // namespace germgrain::detail
