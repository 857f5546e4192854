// How often `pattern` rejects a true model, and how often its 95 % intervals hold the truth.
//   perf_pattern_study PATTERNS DRAWS [CASE...]

#include <fmt/core.h>

#include <algorithm>

#include "germgrain/error.hpp"
#include "germgrain/pattern.hpp"
#include "support/parallel.hpp"

using namespace germgrain;

namespace {

struct Case {
  std::string name;
  PointProcess process;
  std::optional<GibbsFitOptions> fit{};
  std::vector<double> truth{};
  double radius = 0;  ///< That the table gives each point.
  bool in_polygon = false;
  double rounding = 0;
};

std::vector<Case> cases() {
  using enum GibbsFamily;
  const StraussProcess repelling{200, 0.5, 0.05};
  return {{"random", PoissonProcess{100}},
          {.name = "polygon", .process = PoissonProcess{150}, .in_polygon = true},
          {.name = "rounded", .process = PoissonProcess{300}, .rounding = 0.01},
          {.name = "discs", .process = HardCoreProcess{200, 0.05}, .radius = 0.025},
          {.name = "soft-discs", .process = StraussProcess{150, 0.3, 0.05}, .radius = 0.025},
          {.name = "free-discs", .process = PoissonProcess{100}, .radius = 0.025},
          {"poisson", PoissonProcess{100}, {{poisson}}, {100}},
          {"strauss", repelling, {{strauss, 0.05}}, {200, 0.5}},
          {"strauss-profile", repelling, {{strauss}}, {200, 0.5}},
          {"hardcore", HardCoreProcess{100, 0.05}, {{hardcore}}, {100}},
          {"strauss-hard", StraussProcess{200, 0.5, 0.07, 0.03}, {{strauss_hard, 0.07}}, {200, 0.5}},
          {"geyer", GeyerProcess{50, 1.4, 0.05, 2}, {{geyer, 0.05, {}, 2}}, {50, 1.4}},
          {"geyer-profile", GeyerProcess{100, 1.4, 0.05, 2}, {{geyer, {}, {}, 2}}, {100, 1.4}},
          {"area", AreaInteractionProcess{60, 3, 0.04}, {{area_interaction, 0.04}}, {60, 3}}};
}

/// Seen through a window, as real patterns are. The null with sizes alone has a free boundary.
std::vector<Pattern> patterns_of(const Case& study, std::uint64_t count) {
  const Domain domain = study.in_polygon
                            ? polygon_domain({{{0, 0}, {1, 0}, {0.9, 0.5}, {0.4, 0.6}, {0.2, 1}}})
                            : Domain({0, 0, 1, 1});
  const double margin = study.radius > 0 ? 0 : 0.15;
  SimulateOptions options;
  options.domain = Domain({-margin, -margin, 1 + margin, 1 + margin});
  options.draws = count;
  options.seed = 1 << 20;
  std::vector<Pattern> patterns;
  simulate(study.process, options, [&](std::span<const Point> points) {
    Pattern& pattern = patterns.emplace_back(Pattern{{}, domain});
    for (Point point : points) {
      if (const double step = study.rounding; step > 0)
        point = {step * std::round(point.x / step), step * std::round(point.y / step)};
      const auto equal = [&](const Point& other) { return squared_distance(point, other) == 0; };
      if (domain.contains(point) && std::ranges::none_of(pattern.points, equal))
        pattern.points.push_back(point);
    }
    if (study.radius > 0) pattern.radii.assign(pattern.points.size(), study.radius);
  });
  return patterns;
}

void run(const Case& study, std::uint64_t count, std::uint64_t draws) {
  const std::vector<Pattern> patterns = patterns_of(study, count);
  std::vector<std::optional<PatternAnalysis>> results(count);
  detail::parallel_for(count, [&](std::size_t i) {
    try {
      results[i] = analyse_pattern(patterns[i], {{i, 0, {}}, {}, draws, study.fit});
    } catch (const InputError&) {  // counted below
    }
  });
  std::erase_if(results, [](const auto& result) { return !result; });
  const auto percent = [&](const auto& holds) {
    return 100.0 * static_cast<double>(std::ranges::count_if(results, holds)) /
           static_cast<double>(results.size());
  };
  fmt::print("{}: {} of {} analysed", study.name, results.size(), count);
  if (draws > 0)
    fmt::print(", {:.1f} % rejected",
               percent([](const auto& result) { return !result->test || result->test->p_value <= 0.05; }));
  for (std::size_t i = 0; i < study.truth.size(); ++i) {
    const auto in_interval = [&](const auto& result) {
      return result->fit->parameters[i].interval.value_or(Range{}).contains(study.truth[i]);
    };
    const auto near = [&](const auto& result) {
      const GibbsFit::Parameter& parameter = result->fit->parameters[i];
      return std::abs(parameter.value - study.truth[i]) <= 1.96 * parameter.standard_error.value_or(0);
    };
    fmt::print("; {} held by {:.1f} % (within 1.96 errors: {:.1f} %)", results.at(0)->fit->parameters[i].name,
               percent(in_interval), percent(near));
  }
  fmt::print("\n");
  std::fflush(stdout);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 3) return fmt::print(stderr, "usage: perf_pattern_study PATTERNS DRAWS [CASE...]\n"), 2;
  for (const Case& study : cases())
    if (argc == 3 || std::find(argv + 3, argv + argc, study.name) != argv + argc)
      run(study, std::stoul(argv[1]), std::stoul(argv[2]));
}
