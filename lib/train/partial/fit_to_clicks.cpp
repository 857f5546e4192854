#include "train/partial/fit_to_clicks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "germgrain/error.hpp"
#include "models/pretrained/brightness.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"
#include "train/partial/self_training.hpp"
#include "train/partial/verdicts.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// What a look at all sizes finds under the clicks, in one channel.
struct Sightings {
  Channel channel;
  double evidence = 0;
  std::vector<double> radii;  ///< Of the objects: as drawn, or else as found.
  std::vector<Candidate> objects, rejects;
};

Sightings sight(std::span<const ClickedView> views, const Channel& channel, const FitOptions& options) {
  const Reporter report(options);
  Sightings all{channel, 0, {}, {}, {}};
  for (const ClickedView& view : views) {
    report("looking at the clicks",
           static_cast<double>(&view - views.data()) / static_cast<double>(views.size()));
    const Contest contest = contest_in(view, channel, {}, default_weights());
    const std::vector<Candidate>& candidates = contest.candidates();
    for (const Click& click : view.clicks) {
      const std::size_t meant = meant_by(click, candidates);
      if (meant < candidates.size()) (click.reject ? all.rejects : all.objects).push_back(candidates[meant]);
      if (click.reject) continue;
      if (meant < candidates.size()) all.evidence += logistic(candidates[meant].logit / 2);
      if (click.ellipse.length > 0)
        all.radii.push_back(radius_of(click.ellipse));
      else if (options.radius)
        all.radii.push_back(*options.radius);
      else if (meant < candidates.size())
        all.radii.push_back(radius_of(candidates[meant].ellipse));
    }
  }
  return all;
}

/// Of separate channels, the one in which the clicked objects are plainest.
Sightings sight_best_channel(std::span<const ClickedView> views, const FitOptions& options) {
  const ImageInfo& info = views.front().image->info();
  for (const ClickedView& view : views)
    if (is_automatic(options.channel) && view.image->info().bands != info.bands && !is_colour(info))
      throw InputError(
          fmt::format("{}: it has {} channel(s), and {} has {}; fit to images of one kind, or give --channel",
                      view.image->info().name, view.image->info().bands, info.name, info.bands));
  if (!is_automatic(options.channel) || info.bands == 1 || is_colour(info))
    return sight(views, options.channel, options);
  Sightings best = sight(views, {1}, options);
  for (int number = 2; number <= info.bands; ++number)
    if (Sightings next = sight(views, {number}, options); next.evidence > best.evidence)
      best = std::move(next);
  return best;
}

/// A dozen objects do not hold the smallest and the largest, and other images differ.
Range range_around(const std::vector<double>& radii) {
  constexpr double room = 1.4, deviations = 2.4;
  const auto count = static_cast<double>(radii.size());
  double mean = 0, squares = 0;
  for (const double radius : radii) mean += std::log(radius) / count;
  for (const double radius : radii) squares += square(std::log(radius) - mean) / count;
  const auto [least, most] = std::ranges::minmax(radii);
  const double spread = deviations * std::sqrt(squares);
  return {std::clamp(std::floor(10 * std::min(least / room, std::exp(mean - spread))) / 10, 1.0, 500.0),
          std::clamp(std::ceil(std::max(most * room, std::exp(mean + spread))), 2.0, 1000.0)};
}

/// Other images may have far smaller or larger objects, unless such were rejected.
SizePrior sizes_shown(const Sightings& seen) {
  constexpr double room = 3;
  const Range usual = range_around(seen.radii);
  const auto [least, most] = std::ranges::minmax(seen.radii);
  const auto rejected = [&](const Range& range) {
    return std::ranges::count_if(seen.rejects, [&](const Candidate& one) {
             return range.contains(radius_of(one.ellipse));
           }) >= 2;
  };
  return {usual,
          {rejected({0, least / 1.2}) ? usual.min : std::max(1.0, usual.min / room),
           rejected({1.2 * most, 1e9}) ? usual.max : std::min(1000.0, usual.max * room)}};
}

/// Fixed only where the rejects show that it matters, since it may differ between the images of a batch.
Polarity polarity_shown(const Sightings& seen) {
  constexpr double plain = 0.5, most = 0.85;
  for (const double sign : {1, -1}) {
    const auto plainly = [&](const std::vector<Candidate>& some, double side) {
      return static_cast<double>(
          std::ranges::count_if(some, [&](const Candidate& one) { return side * one.brightness > plain; }));
    };
    if (plainly(seen.objects, sign) > most * static_cast<double>(seen.objects.size()) &&
        plainly(seen.rejects, -sign) >= 2)
      return sign > 0 ? Polarity::bright : Polarity::dark;
  }
  return Polarity::automatic;
}

}  // namespace

Fit fit_to_clicks(std::span<const LabelledImage> images, const FitOptions& options) {
  const Reporter report(options);
  const std::vector<ClickedView> views = views_of(images);
  const Sightings seen = sight_best_channel(views, options);
  const std::string& name = images.front().labels.name;
  if (seen.radii.empty())
    throw InputError(
        name + ": nothing like an object lies under the clicks; drag some to their size, or give --radius");
  TaughtModel model{default_weights(),
                    options.shape.value_or(ObjectShape::ellipse),
                    {},
                    polarity_shown(seen),
                    seen.channel};
  std::vector<double> brightnesses;
  for (const Candidate& one : seen.objects) brightnesses.push_back(one.brightness);
  model.labelled_polarity = common_polarity(brightnesses);
  const SizePrior sizes = sizes_shown(seen);
  model.weights.sizes = sizes;
  self_train(model, sizes.usual, views, options);

  // Detection reads an image twice, first without sizes. Both readings learn.
  std::vector<Contest> contests;
  const auto report_share = [&] {
    report("learning the clicks",
           static_cast<double>(contests.size()) / static_cast<double>(2 * views.size()));
  };
  for (const ClickedView& view : views) {
    report_share();
    std::vector<Candidate> within = contest_in(view, model.channel, {}, model.weights).take_candidates();
    std::erase_if(within,
                  [&](const Candidate& one) { return !sizes.bounds.contains(radius_of(one.ellipse)); });
    contests.emplace_back(std::move(within), Request{});
  }
  for (const ClickedView& view : views) report_share(), contests.push_back(contest_as_detected(view, model));
  for (Perceptron& round : model.weights.context) teach_round(round, views, contests, options.seed);

  Fit result;
  result.model = write_model(model), result.shape = model.shape, result.radius = sizes.usual;
  std::size_t unseen = 0, objects = 0;
  for (std::size_t i = 0; i < views.size(); ++i) {
    result.labels += views[i].clicks.size();
    for (const Click& click : views[i].clicks) {
      objects += click.reject ? 0 : 1;
      unseen += !click.reject && meant_by(click, contests[views.size() + i].candidates()) ==
                                     contests[views.size() + i].candidates().size()
                    ? 1
                    : 0;
    }
  }
  if (unseen == objects)
    throw InputError(name +
                     ": the default model sees no outline at any of the clicks; check that they belong to "
                     "the image, or label whole images and leave out --partial");
  if (4 * unseen > objects)
    result.notes.push_back(
        fmt::format("the model sees no outline at {} of the {} objects, and will miss their like; a fit to "
                    "whole images can learn them",
                    unseen, objects));
  return result;
}

}  // namespace germgrain::detail::pretrained
