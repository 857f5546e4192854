#include "models/preset/preset_solver.hpp"

#include <fmt/core.h>

#include "germgrain/engine/anneal.hpp"
#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "models/preset/levels.hpp"
#include "models/preset/preset_model.hpp"
#include "models/pretrained/survey.hpp"
#include "pipeline/optimise.hpp"
#include "pipeline/survey_windows.hpp"

namespace germgrain::detail {
namespace {

/// Leaves out a newborn that would be among the first to die, and almost surely: it would only slow the
/// others.
struct UnlessDoomed {
  std::optional<Member<Disc>> operator()(Site<PresetModel>& site, const Disc& disc,
                                         Random& /*random*/) const {
    const double energy = site.model().own(disc);
    if (energy > 6 * site.temperature()) return std::nullopt;
    return Member<Disc>{disc, energy};
  }
};

std::vector<TracePoint> cool(const PresetModel& model, Configuration<Disc>& discs, const BlockTask& task,
                             const PresetSettings& settings, Sampler sampler) {
  const double depth = -settings.best_energy();
  Search search;
  search.sampler = sampler;
  // Above this share of the deepest well no object lasts, and sweeps are wasted.
  search.start_temperature = settings.temperature
                                 ? *settings.temperature
                                 : std::min(0.5 * depth, starting_temperature(model, discs, task.seed));
  // Both potentials flatten as the contrast grows, so only a cold end places a sharp disc exactly.
  search.end_temperature = std::min(search.start_temperature, depth * 3e-4);
  search.sweeps = static_cast<int>(
      geometric_schedule(search.start_temperature, search.end_temperature, settings.cooling).size());
  // The exact samplers find an object only while it is warm enough for a poor birth to last and improve.
  search.start_births = sampler == Sampler::birth_death ? 3 : 10;
  search.end_births = sampler == Sampler::birth_death ? 0.4 : 0.03;
  search.moves = 8;
  search.quiet_sweeps = 12;
  return optimise(model, discs, task, search, Metropolis(Weighted{1, Perturb{}}), UnlessDoomed{});
}

class PresetSolver final : public BlockSolver {
 public:
  PresetSolver(const Image& image, const DetectOptions& options)
      : image_(image),
        options_(options),
        survey_(pretrained::sizes_and_polarity(image, options)),
        levels_(sample_levels(image, options.channel, survey_.radius.max)),
        settings_(options.preset, options.preset_options, survey_.radius) {
    // Both potentials flatten far above the threshold, so two decoys would outweigh the disc that fits.
    if (!options.preset_options.threshold)
      settings_.threshold = std::max(settings_.threshold, decoy_distance());
  }

  [[nodiscard]] DetectSummary choices() const override {
    DetectSummary summary;
    summary.shape = ObjectShape::disc;
    summary.radius = survey_.radius;
    summary.polarity = survey_.polarity;
    summary.warnings = {"The interval of a preset is not calibrated; leave out --preset for one that is."};
    return summary;
  }

  [[nodiscard]] bool needs_cut_objects_marked() const override { return true; }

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
    const PresetModel model = preset_model(settings_, pixels_of(window), window);
    Configuration<Disc> discs = empty_block(model, task);
    BlockResult result;
    result.trace = cool(model, discs, task, settings_, options_.sampler);
    result.objects = scored_objects(model, discs, image_.info(), {.slope = -4 / settings_.best_energy()});
    std::erase_if(result.objects, [&](const FoundObject& found) {
      return found.object.score < options_.min_score.value_or(0);
    });
    return result;
  }

 private:
  [[nodiscard]] int margin() const { return static_cast<int>(survey_.radius.max + settings_.ring) + 2; }

  [[nodiscard]] Raster pixels_of(const Window& window) const {
    Raster pixels = read_channel(image_, window, options_.channel);
    normalise(pixels, levels_, survey_.polarity);
    return pixels;
  }

  /// The median over a few windows, from the middle of the image outwards.
  [[nodiscard]] double decoy_distance() const {
    constexpr std::size_t enough = 5;
    const ImageInfo& info = image_.info();
    const int side = std::max(384, static_cast<int>(6 * survey_.radius.max));
    std::vector<double> distances;
    for (const Window& window : survey_windows(info.width, info.height, side, SurveyLayout::corners)) {
      std::ranges::copy(decoy_distances(settings_, pixels_of(window)), std::back_inserter(distances));
      if (distances.size() >= enough) break;
    }
    std::ranges::sort(distances);
    return distances.empty() ? 0 : distances[distances.size() / 2];
  }

  const Image& image_;
  DetectOptions options_;
  pretrained::SizesAndPolarity survey_;
  Levels levels_;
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
  if (!options.model.empty() || !options.model_text.empty() || !options.maps.empty())
    throw OptionError("a preset is a model of its own; leave out either it, or the model file and the maps");
}

std::unique_ptr<BlockSolver> make_preset_solver(const Image& image, const DetectOptions& options) {
  return std::make_unique<PresetSolver>(image, options);
}

}  // namespace germgrain::detail
