#include "germgrain/detect.hpp"

#include <fmt/core.h>

#include <chrono>

#include "api/detection.hpp"
#include "image/channel.hpp"
#include "image/montage.hpp"
#include "models/crowd/crowd_solver.hpp"
#include "models/custom/custom_solver.hpp"
#include "models/fitted/map_solver.hpp"
#include "models/preset/preset_solver.hpp"
#include "models/pretrained/reader.hpp"
#include "models/pretrained/solver.hpp"
#include "models/pretrained/taught_model.hpp"
#include "models/pretrained/unfamiliar.hpp"
#include "nn/floats.hpp"
#include "pipeline/block_journal.hpp"
#include "pipeline/pipeline.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace {

bool uses_maps(const DetectOptions& options) {
  return !options.model.empty() || !options.model_text.empty() || !options.maps.empty();
}

void check_size(const std::optional<Range>& range, const char* name, const Range& allowed) {
  if (!range) return;
  if (range->min > range->max)
    throw OptionError(fmt::format("the {} range {:g}:{:g} is reversed; give MIN:MAX, as in {:g}:{:g}", name,
                                  range->min, range->max, range->max, range->min));
  if (!allowed.contains(range->min) || !allowed.contains(range->max))
    throw OptionError(fmt::format("the {} range {:g}:{:g} is out of bounds; keep it within {:g}:{:g} pixels",
                                  name, range->min, range->max, allowed.min, allowed.max));
}

std::unique_ptr<detail::BlockSolver> make_pretrained_solver(const Image& image, const DetectOptions& options,
                                                            const detail::pretrained::Weights& weights) {
  return detail::with_crowds(detail::pretrained::make_solver(image, options, weights), image, options.channel,
                             options);
}

/// The options' sizes, shape, polarity and channel replace the model's. With maps, it gives only the sizes.
std::unique_ptr<detail::BlockSolver> make_taught_solver(const Image& image, DetectOptions options,
                                                        const detail::pretrained::TaughtModel& model) {
  options.model.clear(), options.model_text.clear();
  if (!options.radius && !options.length && !options.width)
    options.radius = !options.maps.empty() && model.weights.sizes ? model.weights.sizes->usual : model.radius;
  if (!options.maps.empty()) return detail::make_map_solver(image, options);
  if (!options.shape) options.shape = model.shape;
  if (options.polarity == Polarity::automatic) options.polarity = model.polarity;
  if (detail::pretrained::is_automatic(options.channel)) options.channel = model.channel;
  detail::check_channel(image.info(), options.channel);
  return warning_of_unfamiliar(
      calibrated(make_pretrained_solver(image, options, model.weights), model.interval), model);
}

std::unique_ptr<detail::BlockSolver> make_solver(const Image& image, const DetectOptions& options) {
  if (options.data_term) return detail::make_custom_solver(image, options);
  if (!options.model.empty() || !options.model_text.empty())
    if (const auto taught = detail::pretrained::read_taught_model(
            options.model.empty() ? "the model" : options.model, options.model_text))
      return make_taught_solver(image, options, *taught);
  if (uses_maps(options)) return detail::make_map_solver(image, options);
  if (options.preset != Preset::none) return detail::make_preset_solver(image, options);
  return make_pretrained_solver(image, options, detail::pretrained::default_weights());
}

void keep_stored_choices(DetectOptions& options) {
  const std::optional<detail::StoredChoices> stored = detail::choices_in_first_format(options.checkpoint);
  if (!stored || uses_maps(options) || options.data_term) return;
  if (!options.radius && !options.length && !options.width) options.radius = stored->sizes;
  if (options.polarity == Polarity::automatic) options.polarity = stored->polarity;
}

}  // namespace

DetectSummary detail::detect_plane(const Image& image, DetectOptions options, const Receiver& receive) {
  options.channel = resolve_channel(image.info(), options.channel);
  keep_stored_choices(options);
  const ArrayReuse reuse;
  return solve_blocks(image.info(), *make_solver(image, options), options, receive, &image);
}

DetectSummary detail::survey_together(std::span<const std::unique_ptr<Image>> images,
                                      DetectOptions& options) {
  std::vector<const Image*> alike;
  for (const std::unique_ptr<Image>& image : images)
    if (image->info().bands == images[0]->info().bands) alike.push_back(image.get());
  const Montage montage(alike);
  DetectOptions resolved = options;
  resolved.channel = resolve_channel(montage.info(), options.channel);
  DetectSummary choices = make_solver(montage, resolved)->choices();
  if (uses_maps(options) || options.data_term) return choices;  // they survey nothing
  if (!options.radius && !options.length && !options.width && choices.radius.min > 0)
    options.radius = choices.radius;
  options.polarity = choices.polarity;
  if (choices.chosen_channel > 0) options.channel = {choices.chosen_channel};
  return choices;
}

std::vector<std::size_t> detail::spread_sample(std::size_t count) {
  const std::size_t taken = std::min<std::size_t>(count, 9);
  std::vector<std::size_t> sample;
  for (std::size_t i = 0; i < taken; ++i) sample.push_back(taken == 1 ? 0 : i * (count - 1) / (taken - 1));
  return sample;
}

void check_options(const DetectOptions& options) {
  detail::validate_preset(options);
  if (!options.model.empty() && !options.model_text.empty())
    throw OptionError("a model is given both as a file and as text; leave out one");
  if (options.data_term && (uses_maps(options) || options.preset != Preset::none))
    throw OptionError(
        "a data term is a model of its own; leave out either it, or the preset, model and maps");
  if (options.polarity == Polarity::both && (uses_maps(options) || options.preset != Preset::none))
    throw OptionError(
        options.preset != Preset::none
            ? "a preset finds bright or dark objects, not both; choose one, or leave out the preset"
            : "a fitted model or maps decide what objects look like; leave out --polarity both");
  check_size(options.radius, "radius", {0.5, 1000});
  check_size(options.length, "length", {1, 2000});
  check_size(options.width, "width", {1, 2000});
  if (options.length && options.width && options.width->min > options.length->max)
    throw OptionError(
        "every width in the range exceeds every length; the length is the longer side, so swap them");
  if (options.shape == ObjectShape::disc && (options.length || options.width))
    throw OptionError("a disc has no length or width; give a radius, or choose ellipses or rectangles");
  if (options.min_score && !Range{0, 1}.contains(*options.min_score))
    throw OptionError(
        fmt::format("the least score is {:g}; give a probability from 0 to 1", *options.min_score));
}

DetectSummary detect(const Image& image, const DetectOptions& options,
                     const std::function<void(std::span<const Object>)>& receive) {
  const auto start = std::chrono::steady_clock::now();
  check_options(options);
  DetectSummary summary;
  detail::run_in_arena(options.threads, [&] {
    detail::Placer placer(image.info(), options, 0, receive);
    summary = detail::detect_plane(image, options, [&](std::span<const Object> objects) {
      placer.pass_on(objects, image.info().storage.plane);
    });
    placer.finish(summary);
  });
  summary.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return summary;
}

Detection detect(const Image& image, const DetectOptions& options) {
  std::vector<Object> objects;
  DetectSummary summary = detect(image, options, [&](std::span<const Object> finished) {
    objects.insert(objects.end(), finished.begin(), finished.end());
  });
  return {std::move(summary), std::move(objects)};
}

Detection detect(const std::filesystem::path& file, const DetectOptions& options) {
  check_options(options);
  OpenOptions open;
  open.cache_bytes = cache_share(options.memory);
  return detect(*open_image(file, open), options);
}

}  // namespace germgrain
