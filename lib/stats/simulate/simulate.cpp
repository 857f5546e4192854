#include "germgrain/simulate.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <chrono>
#include <cmath>
#include <fstream>

#include "germgrain/engine/reference.hpp"
#include "germgrain/error.hpp"
#include "stats/simulate/chain.hpp"
#include "stats/simulate/mixing.hpp"

namespace germgrain {
namespace detail {
namespace {

using Receiver = std::function<void(std::span<const Point>)>;

/// The machine's memory, or the limit of the process or of its container if that is lower.
double usable_memory() {
  double memory = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    memory = std::min(memory, static_cast<double>(limit.rlim_cur));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit) memory = std::min(memory, limit);
  return memory;
}

void require_memory(double points, double bytes) {
  const double memory = usable_memory();
  constexpr double most_points = 2e8;  // the store numbers its cells in 28 bits
  if (!(bytes <= memory))
    throw OptionError(
        fmt::format("about {:.2g} points need {:.2g} GB, and {:.2g} GB of memory can be used; "
                    "shrink the window or the intensity",
                    points, bytes / 1e9, memory / 1e9));
  if (points > most_points)
    throw OptionError(
        fmt::format("about {:.2g} points are more than the {:.0g} that a pattern holds in memory; "
                    "shrink the window or the intensity",
                    points, most_points));
}

GibbsModel checked_model(const PointProcess& process, const SimulateOptions& options, double kept_draws) {
  const GibbsModel model = gibbs_model(process);
  const double area = options.width * options.height;
  if (!(options.width > 0 && options.height > 0 && std::isnormal(area)))
    throw OptionError(fmt::format("the window is {} x {}; give it a positive, finite width and height",
                                  options.width, options.height));
  if (options.draws == 0) throw OptionError("draws is 0; ask for at least one");
  if (options.proposals && *options.proposals == 0) throw OptionError("proposals is 0; ask for at least one");
  if (options.proposals && options.draws > 1)
    throw OptionError("a run with a set number of proposals has one draw; leave out draws or proposals");
  constexpr double bytes_per_point = 120, most_neighbours = 2000;
  const double points = model.intensity * area;
  require_memory(
      points, points * bytes_per_point + kept_draws * (points * sizeof(Point) + sizeof(std::vector<Point>)));
  if (!std::isfinite(model.beta * area))
    throw OptionError(fmt::format("beta is {}, which overflows on this window; lower it", model.beta));
  if (const double neighbours = typical_neighbours(model, options); neighbours > most_neighbours)
    throw OptionError(
        fmt::format("each point would interact with about {:.0f} others, and the limit is {}; "
                    "lower the range, beta or the attraction",
                    neighbours, most_neighbours));
  return model;
}

/// One chain on the whole window, from its burn-in to its last draw.
class Run {
 public:
  Run(const GibbsModel& model, const SimulateOptions& options)
      : options_(options),
        report_(options),
        mixing_(measure_mixing(model, options, report_)),
        chain_(make_chain(model, {0, 0, options.width, options.height}, options.sampler, options.seed)) {
    summary_.converged = mixing_.settled;
    burn_in();
    // A generous estimate, so that a small count by chance raises no alarm.
    const double most = count() + 3 * std::sqrt(mixing_.dispersion * (count() + 1));
    summary_.denser_phase =
        has_denser_phase(model, options, mixing_, most / (options.width * options.height), report_);
    summary_.converged = summary_.converged && !summary_.denser_phase;
  }

  SimulateSummary draw(const Receiver& receive) {
    // The correlation between two draws is about exp(-2 spacing / time), which is under 1 %.
    const auto spacing = static_cast<std::uint64_t>(std::ceil(2.5 * mixing_.slowest_time));
    const auto draws = static_cast<double>(options_.draws);
    for (std::uint64_t draw = 0; draw < options_.draws; ++draw) {
      for (std::uint64_t sweep = 0; sweep < spacing; ++sweep) {
        report_(
            "drawing",
            (static_cast<double>(draw) + static_cast<double>(sweep) / static_cast<double>(spacing)) / draws);
        advance(1);
      }
      record_count();
      receive(chain_->points().shapes());
    }
    summary_.spacing = summary_.proposals / options_.draws;
    return finish(1);
  }

  SimulateSummary propose(std::uint64_t proposals, const Receiver& receive) {
    // The number of sweeps is set beforehand: stopping on the events seen would bias the last state.
    const double wanted = static_cast<double>(proposals) / proposals_per_sweep_, sweeps = std::ceil(wanted);
    for (double sweep = 0; sweep < sweeps && proposals_per_sweep_ > 0; ++sweep) {
      report_("sampling", sweep / sweeps);
      advance(wanted / sweeps);
      record_count();
    }
    receive(chain_->points().shapes());
    return finish(mixing_.count_time * sweeps / wanted);
  }

 private:
  [[nodiscard]] double count() const { return static_cast<double>(chain_->points().size()); }

  void advance(double share) {
    const auto start = std::chrono::steady_clock::now();
    const std::vector<MoveAcceptance> moves = chain_->advance(share * mixing_.sweep_density);
    summary_.seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    for (std::size_t i = 0; i < moves.size(); ++i) {
      if (i == summary_.moves.size()) summary_.moves.push_back({moves[i].name});
      summary_.moves[i].proposed += moves[i].proposed;
      summary_.moves[i].accepted += moves[i].accepted;
      summary_.proposals += moves[i].proposed;
    }
  }

  /// From the empty pattern, n points are sqrt(n) standard deviations away, and the gap shrinks by
  /// exp(-2 sweeps / time). The burn-in doubles for as long as the count still drifts.
  void burn_in() {
    // No wait would make a chain trustworthy whose pilot did not settle.
    const int most_doublings = mixing_.settled ? 6 : 1;
    const double size = mixing_.sweep_density * options_.width * options_.height;
    double half = std::ceil(mixing_.slowest_time * (2 + std::log1p(size) / 5)), done = 0;
    const auto run_half = [&] {
      const std::uint64_t before = summary_.proposals;
      for (const double end = done + half; done < end; ++done) {
        report_("burning in", done / (end + half));
        advance(1);
      }
      proposals_per_sweep_ = static_cast<double>(summary_.proposals - before) / half;
      return count();
    };
    double earlier = run_half();
    for (int doublings = 0;; ++doublings, half *= 2) {
      const double later = run_half();
      if (std::abs(later - earlier) <= 1 + 4 * std::sqrt(mixing_.dispersion * (later + earlier))) break;
      if (doublings == most_doublings) {
        summary_.converged = false;
        break;
      }
      earlier = later;
    }
    SimulateSummary fresh;
    fresh.burn_in = summary_.proposals;
    fresh.converged = summary_.converged;
    summary_ = fresh;
  }

  void record_count() {
    constexpr std::size_t longest_series = 1 << 18;
    const double points = count();
    if (counts_.size() < longest_series) counts_.push_back(points);
    summary_.mean_count += (points - summary_.mean_count) / ++recorded_;
  }

  /// A series too short to tell its own autocorrelation time takes the pilot's.
  SimulateSummary finish(double expected_time) {
    const bool long_enough = static_cast<double>(counts_.size()) >= 100 * expected_time;
    const double time = long_enough ? autocorrelation_time(counts_) : expected_time;
    summary_.effective_sample_size = recorded_ > 0 ? recorded_ / time : 0;
    return summary_;
  }

  const SimulateOptions& options_;
  Reporter report_;
  Mixing mixing_;
  std::unique_ptr<Chain> chain_;
  SimulateSummary summary_;
  std::vector<double> counts_;
  double recorded_ = 0, proposals_per_sweep_ = 0;
};

SimulateSummary draw_exactly(const PoissonProcess& process, const SimulateOptions& options,
                             const Receiver& receive) {
  const UniformPoisson<> law(process.intensity);
  const auto births = law.within({0, 0, options.width, options.height});
  const Reporter report(options);
  SimulateSummary summary;
  summary.effective_sample_size = static_cast<double>(options.draws);
  std::vector<Point> points;
  for (std::uint64_t draw = 0; draw < options.draws; ++draw) {
    report("drawing", static_cast<double>(draw) / summary.effective_sample_size);
    const auto start = std::chrono::steady_clock::now();
    Random random(options.seed, draw);
    points.resize(random.poisson(births.mass()));
    for (Point& point : points) point = births.draw(random);
    summary.seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    summary.mean_count += static_cast<double>(points.size());
    receive(points);
  }
  summary.mean_count /= summary.effective_sample_size;
  return summary;
}

SimulateSummary run(const PointProcess& process, const SimulateOptions& options, double kept_draws,
                    const Receiver& receive) {
  const GibbsModel model = checked_model(process, options, kept_draws);
  SimulateSummary summary;
  run_in_arena(options.threads, [&] {
    if (const auto* poisson = std::get_if<PoissonProcess>(&process);
        poisson != nullptr && !options.proposals) {
      summary = draw_exactly(*poisson, options, receive);
      return;
    }
    Run run(model, options);
    summary = options.proposals ? run.propose(*options.proposals, receive) : run.draw(receive);
  });
  return summary;
}

}  // namespace
}  // namespace detail

SimulateSummary simulate(const PointProcess& process, const SimulateOptions& options,
                         const std::function<void(std::span<const Point>)>& receive) {
  return detail::run(process, options, 1, receive);
}

Simulation simulate(const PointProcess& process, const SimulateOptions& options) {
  Simulation simulation;
  static_cast<SimulateSummary&>(simulation) = detail::run(
      process, options, static_cast<double>(options.draws),
      [&](std::span<const Point> points) { simulation.draws.emplace_back(points.begin(), points.end()); });
  return simulation;
}

}  // namespace germgrain
