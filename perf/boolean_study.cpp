// The accuracy of the Boolean model's estimators over simulated scenes, as a Markdown table.
//
//   perf_boolean_study [SCENES [SETTING...]]
#include <fmt/core.h>

#include <cmath>
#include <cstdlib>
#include <numbers>
#include <string>
#include <vector>

#include "germgrain/boolean.hpp"
#include "germgrain/error.hpp"
#include "support/parallel.hpp"

using namespace germgrain;

namespace {

/// In the unit square. Without `pixels` the discs are exact.
struct Setting {
  std::string name;
  double intensity;
  Range radius;
  int pixels;
};

struct Scene {
  bool refused = false;
  double likelihood = 0, area_fraction = 0, complete = 0, held = 0, exact = 0;
};

Scene run_scene(const Setting& setting, std::uint64_t seed) {
  const Box window{0, 0, 1, 1};
  const Range& radius = setting.radius;
  const std::vector<Disc> grains = simulate_boolean(setting.intensity, radius, window, seed);
  const double scale = setting.pixels > 0 ? setting.pixels : 1, per_area = scale * scale;
  BooleanOptions options;
  options.seed = seed;
  options.radius = {radius.min * scale, radius.max * scale};
  BooleanEstimate estimate;
  try {
    if (setting.pixels > 0) {
      ImageInfo info;
      info.name = fmt::format("scene {}", seed);
      info.width = info.height = setting.pixels;
      GrainMap mask(info, 1 / scale, true);
      mask.add(grains);
      estimate = estimate_boolean(mask, options);
    } else {
      estimate = estimate_boolean(grains, window, options);
    }
  } catch (const InputError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return {.refused = true};
  }
  const double touching =
      1 + 2 * (radius.min + radius.max) +
      std::numbers::pi * (radius.min * radius.min + radius.min * radius.max + radius.max * radius.max) / 3;
  return {false,
          estimate.intensity * per_area - setting.intensity,
          estimate.area_fraction_intensity * per_area - setting.intensity,
          static_cast<double>(grains.size()) / touching - setting.intensity,
          estimate.interval.contains(setting.intensity / per_area) ? 1.0 : 0.0,
          estimate.exact ? 1.0 : 0.0};
}

void study(const Setting& setting, std::size_t count) {
  std::vector<Scene> scenes(count);
  detail::parallel_for(count, [&](std::size_t i) { scenes[i] = run_scene(setting, 1 + i); });
  const auto refused = std::erase_if(scenes, [](const Scene& scene) { return scene.refused; });
  const auto mean = [&](double Scene::*field, int power = 1) {
    double sum = 0;
    for (const Scene& scene : scenes) sum += std::pow(scene.*field, power);
    return sum / static_cast<double>(scenes.size());
  };
  fmt::print("| {} | {} | {:+.2f} | {:.2f} | {:.1f} % | {:.2f} | {:.2f} | {:.0f} % | {} |\n", setting.name,
             setting.intensity, mean(&Scene::likelihood), std::sqrt(mean(&Scene::likelihood, 2)),
             100 * mean(&Scene::held), std::sqrt(mean(&Scene::area_fraction, 2)),
             std::sqrt(mean(&Scene::complete, 2)), 100 * mean(&Scene::exact), refused);
  std::fflush(stdout);
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const int scenes = words.empty() ? 200 : std::atoi(words[0].c_str());
  if (scenes < 1) {
    fmt::print(stderr, "usage: perf_boolean_study [SCENES [SETTING...]]\n");
    return 2;
  }
  const Range tenth{0.1, 0.1}, mixed{0.05, 0.15};
  const std::vector<Setting> settings{{"paper-discs", 75, tenth, 0},      {"paper-mask", 75, tenth, 500},
                                      {"50%-discs", 22.06, tenth, 0},     {"50%-mask", 22.06, tenth, 500},
                                      {"97%-discs", 111.6, tenth, 0},     {"97%-mask", 111.6, tenth, 500},
                                      {"radii-discs", 75, mixed, 0},      {"radii-mask", 75, mixed, 500},
                                      {"paper-mask-200", 75, tenth, 200}, {"paper-mask-100", 75, tenth, 100}};
  fmt::print(
      "| Setting | Intensity | Bias | RMSE | Interval holds | Area fraction RMSE | Complete data RMSE | "
      "Exact | Refused |\n|---|---|---|---|---|---|---|---|---|\n");
  for (const Setting& setting : settings)
    if (words.size() < 2 || std::find(words.begin(), words.end(), setting.name) != words.end())
      study(setting, static_cast<std::size_t>(scenes));
}
