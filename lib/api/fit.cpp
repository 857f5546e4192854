#include "germgrain/fit.hpp"

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "support/parallel.hpp"
#include "train/partial/fit_to_clicks.hpp"
#include "train/training.hpp"
#include "train/weights.hpp"

namespace germgrain {

namespace {

/// A model keeps a band's number, so a name must mean the same band in every image.
FitOptions with_resolved_channel(FitOptions options, std::span<const LabelledImage> images) {
  std::optional<Channel> common;
  for (const LabelledImage& labelled : images) {
    if (labelled.image == nullptr) continue;
    const Channel own = detail::resolve_channel(labelled.image->info(), options.channel);
    if (common && own.number != common->number)
      throw InputError(
          labelled.image->info().name +
          ": its channels are in another order than the first image's; fit to images of one order");
    common = own;
  }
  options.channel = common.value_or(options.channel);
  return options;
}

}  // namespace

Fit fit(std::span<const LabelledImage> labelled, const FitOptions& given) {
  const FitOptions options = with_resolved_channel(given, labelled);
  Fit result;
  if (options.partial) {
    detail::run_in_arena(options.threads, [&] { result = detail::pretrained::fit_to_clicks(labelled, options); });
    return result;
  }
  std::vector<LabelledImage> images(labelled.begin(), labelled.end());
  for (LabelledImage& image : images)
    if (std::erase_if(image.labels.objects, [](const Label& label) { return label.reject; }) > 0)
      result.notes.push_back(image.labels.name +
                             " holds rejects; unless it also labels every object, add --partial");
  detail::run_in_arena(options.threads, [&] {
    const detail::Reporter report(options);
    const auto stage = [&](std::string_view name) {
      return [&report, name](double done) { report(name, done); };
    };
    report("reading the images", 0);
    const detail::Plan plan = detail::plan_fit(images, options);
    detail::Training training(plan, options);
    detail::FittedModel model = plan.model;
    model.network = training.train_sparing(stage("training the network"));
    result.held_out =
        detail::learn_weights(plan.examples, options.seed, stage("learning the weights"), model);
    model.network = training.finish(stage("training the network"));

    result.model = detail::write_model(model);
    result.shape = model.shape;
    result.radius = model.radius;
    result.labels = plan.labels;
    result.held_out.images = plan.held_out_images;
    result.notes.insert(result.notes.end(), plan.notes.begin(), plan.notes.end());
  });
  return result;
}

}  // namespace germgrain
