#include "detect/preset_solver.hpp"

#include <fmt/core.h>

#include "detect/optimise.hpp"
#include "detect/preset_model.hpp"
#include "detect/survey.hpp"
#include "germgrain/engine/anneal.hpp"
#include "germgrain/error.hpp"

namespace germgrain::detail {
namespace {

class PresetSolver final : public BlockSolver {
 public:
  PresetSolver(const Image& image, const DetectOptions& options)
      : image_(image),
        options_(options),
        survey_(survey(image, options)),
        settings_(options.preset, options.preset_options, survey_.radius) {
    if (survey_.polarity == Polarity::automatic) survey_.polarity = Polarity::bright;
  }

  [[nodiscard]] DetectSummary choices() const override {
    DetectSummary summary;
    summary.shape = ObjectShape::disc;
    summary.radius = survey_.radius;
    summary.polarity = survey_.polarity;
    return summary;
  }

  [[nodiscard]] double reach() const override { return 2 * survey_.radius.max; }

  [[nodiscard]] std::size_t bytes_for(int width, int height) const override {
    // The pixels and their running sums; the transform's planes and edges, or the birth map; the newborn.
    const double per_pixel = 4 + DiscContrast::bytes_per_pixel +
                             (settings_.preset == Preset::coiffard ? 56 : 8) +
                             200 / (survey_.radius.min * survey_.radius.max);
    return static_cast<std::size_t>(per_pixel * (width + 2 * margin()) * (height + 2 * margin()));
  }

  [[nodiscard]] BlockResult solve(const BlockTask& task) const override {
    const Window window = widened(task.area, margin(), image_.info());
    Raster pixels = read_channel(image_, window, options_.channel);
    normalise(pixels, survey_.levels, survey_.polarity);
    const PresetModel model = preset_model(settings_, pixels, window);
    Configuration<Disc> discs = empty_block(model, task);

    Search search;
    search.sampler = options_.sampler;
    search.start_temperature =
        settings_.temperature ? *settings_.temperature : starting_temperature(model, discs, task.seed);
    // Both potentials flatten as the contrast grows, so only a cold end places a sharp disc exactly.
    search.end_temperature = std::min(search.start_temperature, -settings_.best_energy() * 3e-4);
    search.sweeps = static_cast<int>(
        geometric_schedule(search.start_temperature, search.end_temperature, settings_.cooling).size());
    search.end_births = 0.5;
    search.moves = 8;
    search.quiet_sweeps = 12;

    BlockResult result;
    result.trace = optimise(model, discs, task, search, Metropolis(Weighted{1, Perturb{}}));
    result.objects = harvest(model, discs, image_.info(), {.slope = -4 / settings_.best_energy()});
    std::erase_if(result.objects, [&](const FoundObject& found) {
      return found.object.score < options_.min_score.value_or(0);
    });
    return result;
  }

 private:
  [[nodiscard]] int margin() const { return static_cast<int>(survey_.radius.max + settings_.ring) + 2; }

  const Image& image_;
  DetectOptions options_;
  Survey survey_;
  PresetSettings settings_;
};

}  // namespace

void validate_preset(const DetectOptions& options) {
  const auto check = [&](const std::optional<double>& value, const char* name, const Range& allowed) {
    if (!value) return;
    if (options.preset == Preset::none)
      throw OptionError(
          fmt::format("the {} belongs to a preset; choose descombes or coiffard, or leave it out", name));
    if (!allowed.contains(*value))
      throw OptionError(
          fmt::format("the {} is {:g}; give {:g} to {:g}", name, *value, allowed.min, allowed.max));
  };
  const PresetOptions& given = options.preset_options;
  check(given.threshold, "threshold", {0.01, 1e6});
  check(given.data_weight, "data weight", {1e-6, 1e6});
  check(given.overlap_weight, "overlap weight", {1e-6, 1e6});
  check(given.ring, "ring", {0.5, 1000});
  check(given.temperature, "temperature", {1e-9, 1e6});
  check(given.cooling, "cooling factor", {0.01, 0.9999});
  check(given.hough_share, "Hough share", {0, 1});
  if (options.preset == Preset::none) return;
  if (given.hough_share && options.preset != Preset::coiffard)
    throw OptionError("only the coiffard preset has a Hough transform; leave out its share");
  if (options.shape.value_or(ObjectShape::disc) != ObjectShape::disc || options.length || options.width)
    throw OptionError(
        "a preset finds discs; give a radius, and leave out the shape, the length and the width");
  if (!options.model.empty() || !options.maps.empty())
    throw OptionError("a preset is a model of its own; leave out either it, or the model file and the maps");
}

std::unique_ptr<BlockSolver> make_preset_solver(const Image& image, const DetectOptions& options) {
  return std::make_unique<PresetSolver>(image, options);
}

}  // namespace germgrain::detail
