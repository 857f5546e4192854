#include "germgrain/simulate.hpp"

#include <fmt/core.h>

#include <chrono>
#include <cmath>

#include "germgrain/error.hpp"
#include "stats/simulate/equilibrium.hpp"
#include "stats/simulate/given_rim.hpp"
#include "stats/simulate/limits.hpp"
#include "stats/simulate/perfect.hpp"

namespace germgrain {
namespace detail {
namespace {

Activity activity_of(const SimulateOptions& options, double margin = 0) {
  check_draws(options);
  return Activity(options.domain ? *options.domain : Domain({0, 0, options.width, options.height}),
                  options.trend, margin);
}

/// The model at the trend's peak. Also fits the activity to its size.
GibbsModel checked_model(const PointProcess& process, Activity& activity, double kept_draws) {
  static_cast<void>(gibbs_model(process));  // so that a message quotes the caller's own numbers
  const GibbsModel model = gibbs_model(process, activity.peak());
  activity.prepare_for(expected_points(model, activity));
  check_memory(expected_points(model, activity), kept_draws);
  if (!std::isfinite(model.beta * activity.window().area()))
    throw OptionError(fmt::format("beta is {}, which overflows on this window; lower it", model.beta));
  check_neighbours(typical_neighbours(model.intensity, model.reach(), activity.window()));
  return model;
}

/// For draws that owe nothing to each other. `draw` takes its number, and a call for its progress.
template <class Draw>
SimulateSummary draw_independently(const SimulateOptions& options, double points, const Draw& draw,
                                   const PointReceiver& receive) {
  constexpr double most_waiting_points = 1e6, draws_per_thread = 64;
  const auto at_once = static_cast<std::uint64_t>(
      std::clamp(most_waiting_points / (points + 1), 1.0, draws_per_thread * concurrency()));
  const Reporter report(options);
  const auto draws = static_cast<double>(options.draws);
  SimulateSummary summary;
  for (std::uint64_t first = 0; first < options.draws; first += at_once) {
    std::vector<std::vector<Point>> patterns(std::min(at_once, options.draws - first));
    const auto tell = [&](double done) {
      report("drawing", (static_cast<double>(first) + (patterns.size() == 1 ? done : 0)) / draws);
    };
    tell(0);
    const auto start = std::chrono::steady_clock::now();
    parallel_for(patterns.size(), [&](std::size_t i) { patterns[i] = draw(first + i, tell); });
    summary.seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    for (const std::vector<Point>& pattern : patterns) {
      summary.mean_count += static_cast<double>(pattern.size());
      receive(pattern);
    }
  }
  summary.mean_count /= draws;
  summary.effective_sample_size = draws;
  return summary;
}

std::vector<Point> draw_poisson(const Activity::Births& births, Random random) {
  std::vector<Point> points(random.poisson(births.mass()));
  for (Point& point : points) point = births.draw(random);
  std::erase_if(points, Activity::is_thinned);
  return points;
}

/// Exact, with no margin for the parents (Brix and Kendall 2002). Let each parent bear its points at uniform
/// times from 0 to mu. A Poisson point in the window, with a time and a parent drawn for it, stands for that
/// parent's first point in the window if no earlier one falls there. The later ones then follow.
std::vector<Point> draw_thomas(const ThomasProcess& process, const Activity& activity, Random random,
                               const std::function<void(double)>& report) {
  const Box& window = activity.window();
  const auto near = [&](const Point& centre) {
    return Point{centre.x + process.scale * random.normal(), centre.y + process.scale * random.normal()};
  };
  const auto inside = [&](const Point& point) { return window.contains(point.x, point.y); };
  std::vector<Point> points;
  const auto keep = [&](const Point& point) {
    if (random.chance(activity.at(point))) points.push_back(point);
  };
  const std::size_t trials = random.poisson(process.kappa * process.mu * window.area());
  for (std::size_t trial = 0; trial < trials; ++trial) {
    if (trial % 4096 == 0) report(static_cast<double>(trial) / static_cast<double>(trials));
    const Point first{random.uniform(window.x0, window.x1), random.uniform(window.y0, window.y1)};
    const Point parent = near(first);
    const double time = random.uniform(0, process.mu);
    double earlier = random.exponential();
    while (earlier < time && !inside(near(parent))) earlier += random.exponential();
    if (earlier < time) continue;
    keep(first);
    for (std::size_t later = random.poisson(process.mu - time); later > 0; --later) keep(near(parent));
  }
  return points;
}

SimulateSummary run_chains(const GibbsModel& model, const Activity& activity, const SimulateOptions& options,
                           std::span<const Point> fixed, double most_seconds, const PointReceiver& receive) {
  constexpr double seconds_per_proposal = 1e-7;
  const Reporter report(options);
  const ChainSource source = gibbs_chains(model, options.sampler, activity, fixed, receive);
  const Mixing mixing = measure_mixing(source, options.seed, report);
  const double area = source.window.area();
  const double seconds = seconds_per_proposal * source.proposal_cost * mixing.sweep_density * area *
                         spacing_of(mixing) * static_cast<double>(options.draws);
  if (seconds > most_seconds)
    throw OptionError(
        fmt::format("its chain mixes so slowly that the draws would take {:.2g} hours of one core; "
                    "lower --draws, or fit another model",
                    seconds / 3600));
  SimulateSummary summary = draw_at_equilibrium(source, mixing, options, report);
  if (!(model.crowded_intensity > 0)) return summary;

  // A denser phase would show first at the trend's peak.
  const Activity uniform{Domain(source.window)};
  const Mixing peak =
      source.homogeneous
          ? mixing
          : measure_mixing(gibbs_chains(model, options.sampler, uniform, {}, receive), options.seed, report);
  const double count = source.homogeneous ? summary.mean_count : peak.intensity * area;
  // A generous estimate, so that a small count by chance raises no alarm.
  const double most = count + 3 * std::sqrt(peak.dispersion * (count + 1));
  summary.denser_phase =
      has_denser_phase(model, source.window, options, most / area, peak.dispersion, report);
  summary.converged = summary.converged && !summary.denser_phase;
  return summary;
}

SimulateSummary run(const PointProcess& process, const SimulateOptions& options, double kept_draws,
                    const PointReceiver& receive) {
  Activity activity = activity_of(options);
  const GibbsModel model = checked_model(process, activity, kept_draws);
  const double points = expected_points(model, activity);
  const bool perfect = options.sampler == SimulateOptions::Sampler::perfect;
  if (perfect && options.proposals)
    throw OptionError("the perfect sampler makes no proposals; leave them out, or choose another sampler");
  if (std::holds_alternative<PoissonProcess>(process) && !options.proposals) {
    const Activity::Births births = activity.births(activity.window(), model.beta);
    const auto draw = [&](std::uint64_t number, const auto& /*report*/) {
      return draw_poisson(births, Random(options.seed, number));
    };
    return draw_independently(options, points, draw, receive);
  }
  if (!perfect) return run_chains(model, activity, options, {}, forbidden, receive);
  const PerfectSampler sampler(model, activity, options.seed);
  const auto draw = [&](std::uint64_t number, const auto& report) { return sampler.draw(number, report); };
  return draw_independently(options, points, draw, receive);
}

SimulateSummary run(ThomasProcess process, const SimulateOptions& options, double kept_draws,
                    const PointReceiver& receive) {
  require_size("kappa", process.kappa);
  require_size("scale", process.scale);
  require_size("mu", process.mu);
  if (options.proposals)
    throw OptionError("a Thomas process is drawn exactly, with no proposals; leave them out");
  const Activity activity = activity_of(options);
  process.mu *= activity.peak();
  const double points = process.kappa * process.mu * activity.window().area();
  check_memory(std::max(points, process.mu), kept_draws);
  const auto draw = [&](std::uint64_t number, const auto& report) {
    return draw_thomas(process, activity, Random(options.seed, number), report);
  };
  return draw_independently(options, points, draw, receive);
}

template <class Process>
SimulateSummary hand_over(const Process& process, const SimulateOptions& options, double kept_draws,
                          const PointReceiver& receive) {
  SimulateSummary summary;
  run_in_arena(options.threads, [&] { summary = run(process, options, kept_draws, receive); });
  return summary;
}

template <class Process>
Simulation keep_draws(const Process& process, const SimulateOptions& options) {
  Simulation simulation;
  static_cast<SimulateSummary&>(simulation) = hand_over(
      process, options, static_cast<double>(options.draws),
      [&](std::span<const Point> points) { simulation.draws.emplace_back(points.begin(), points.end()); });
  return simulation;
}

}  // namespace

SimulateSummary simulate_given_rim(const PointProcess& process, const SimulateOptions& options, double margin,
                                   std::span<const Point> fixed, double most_seconds,
                                   const PointReceiver& receive) {
  Activity activity = activity_of(options, margin);
  const GibbsModel model = checked_model(process, activity, 1);
  return run_chains(model, activity, options, fixed, most_seconds, receive);
}

}  // namespace detail

SimulateSummary simulate(const PointProcess& process, const SimulateOptions& options,
                         const std::function<void(std::span<const Point>)>& receive) {
  return detail::hand_over(process, options, 1, receive);
}

SimulateSummary simulate(const ThomasProcess& process, const SimulateOptions& options,
                         const std::function<void(std::span<const Point>)>& receive) {
  return detail::hand_over(process, options, 1, receive);
}

Simulation simulate(const PointProcess& process, const SimulateOptions& options) {
  return detail::keep_draws(process, options);
}

Simulation simulate(const ThomasProcess& process, const SimulateOptions& options) {
  return detail::keep_draws(process, options);
}

}  // namespace germgrain
