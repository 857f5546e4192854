#include "report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <string>

#include "germgrain/score.hpp"
#include "models/ray/ray_solver.hpp"
#include "pictures.hpp"
#include "pipeline/pipeline.hpp"

namespace germgrain::train {
namespace {

struct Trial {
  std::string name;
  bool with_options = true;
  Sampler sampler = Sampler::birth_death;
};

void report_trial(const std::vector<Photograph>& set, std::span<const detail::RayWeights> folds,
                  const Trial& trial) {
  Accuracy centres, outlines(MatchRule::ellipse);
  std::size_t covered = 0;
  std::vector<double> widths;
  const std::clock_t start = std::clock();
  for (std::size_t i = 0; i < set.size(); ++i) {
    DetectOptions options;
    options.sampler = trial.sampler;
    if (trial.with_options) {
      options.radius = set[i].options.radius;
      options.polarity = Polarity::bright;
    }
    const ImageView<float> view = set[i].pixels.view();
    std::vector<Object> objects;
    const DetectSummary summary = detail::solve_blocks(
        view.info(), *detail::make_ray_solver(view, options, folds[i % folds.size()]), options,
        [&](std::span<const Object> found) { objects.insert(objects.end(), found.begin(), found.end()); });
    centres.add(objects, set[i].labels);
    outlines.add(objects, set[i].labels);
    const Range interval = combine({&summary, 1}).count_interval;
    const auto labelled = static_cast<double>(std::ranges::count(set[i].labels, false, &Label::ignore));
    covered += interval.contains(labelled) ? 1 : 0;
    widths.push_back((interval.max - interval.min) / std::max(1.0, labelled));
  }
  std::ranges::sort(widths);
  fmt::print("{:22}{:8.3f}{:8.3f}{:10.3f}{:8.3f}{:12.3f}{:6}/{:<3}{:6.2f}{:8.1f}\n", trial.name, centres.f1(),
             outlines.f1(), centres.precision(), centres.recall(), centres.calibration_error(), covered,
             set.size(), widths[widths.size() / 2],
             static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
}

}  // namespace

void report(const std::filesystem::path& data, std::span<const detail::RayWeights> folds) {
  fmt::print("{:22}      F1  at IoU precision  recall calibration  interval width   CPU s\n", "");
  for (const std::string name : {"nuclei", "particles", "cells", "trees"}) {
    const std::vector<Photograph> set = read_set(data / name);
    const bool fitted = name == "nuclei" || name == "particles";
    const auto weights = fitted ? folds : std::span(&detail::default_ray_weights(), 1);
    report_trial(set, weights, {name});
    report_trial(set, weights, {name + " no options", false});
    if (name != "nuclei") continue;
    report_trial(set, weights, {name + " rjmcmc", true, Sampler::rjmcmc});
    report_trial(set, weights, {name + " continuous", true, Sampler::continuous});
  }
}

}  // namespace germgrain::train
