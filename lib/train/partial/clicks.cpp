#include "train/partial/clicks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/birth_map.hpp"
#include "geometry/frame.hpp"
#include "germgrain/error.hpp"
#include "measure/objects.hpp"
#include "models/pretrained/survey.hpp"
#include "support/arithmetic.hpp"
#include "train/pretrain/examples.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr std::size_t least_objects = 2, most_views = 24;

Window view_around(const Label& label, const ImageInfo& image) {
  const int side = std::clamp(static_cast<int>(8 * label.length), 1024, 3072);
  const auto first = [&](double centre, int size) {
    return std::clamp(static_cast<int>(centre) - side / 2, 0, std::max(0, size - side));
  };
  return {first(label.x, image.width), first(label.y, image.height), std::min(side, image.width),
          std::min(side, image.height)};
}

}  // namespace

std::vector<ClickedView> views_of(std::span<const LabelledImage> images) {
  if (images.empty()) throw OptionError("there is no image to learn from; give one, with its labels");
  std::vector<ClickedView> views;
  std::size_t objects = 0, rejects = 0;
  for (const LabelledImage& one : images) {
    if (one.image == nullptr) throw OptionError(one.labels.name + ": their image is missing; set it");
    const ImageInfo& info = one.image->info();
    for (const Label& label : one.labels.objects) {
      if (label.ignore) continue;
      if (!box_of({0, 0, info.width, info.height}).contains(label.x, label.y))
        throw InputError(
            fmt::format("{}: the click at {:g}, {:g} is outside {}, of {} x {} pixels; remove it, or give "
                        "the image that it was made on",
                        one.labels.name, label.x, label.y, info.name, info.width, info.height));
      auto view = std::ranges::find_if(views, [&](const ClickedView& other) {
        return other.image == one.image && box_of(other.window).contains(label.x, label.y);
      });
      if (view == views.end()) view = views.insert(view, {one.image, view_around(label, info), {}});
      view->clicks.push_back({to_shape<Ellipse>(label), label.reject});
      ++(label.reject ? rejects : objects);
    }
  }
  const std::string& name = images.front().labels.name;
  if (objects < least_objects)
    throw InputError(
        fmt::format("{}: {}; add or confirm about a dozen objects, small and large ones among them", name,
                    objects > 0   ? "a single object is too little to learn from"
                    : rejects > 0 ? "there are only rejects"
                                  : "there are no clicks"));
  if (views.size() > most_views)
    throw InputError(
        fmt::format("{}: the clicks lie in {} images or distant places, and a partial fit takes {}; give "
                    "fewer, or label whole images and leave out --partial",
                    name, views.size(), most_views));
  return views;
}

Contest contest_in(const ClickedView& view, const Channel& channel, const Request& request,
                   const Weights& weights) {
  Reader reader(*view.image, channel);
  reader.set_polarity(request.polarity);
  const LevelRange levels = request.radius ? levels_for(*request.radius)
                                           : levels_without_range(view.window.width, view.window.height);
  return {find_candidates(weights.proposer, weights.judge, reader.pyramid(view.window, levels.depth()),
                          levels, request),
          request};
}

Contest contest_as_detected(const ClickedView& view, const TaughtModel& model) {
  DetectOptions options;
  options.polarity = model.polarity, options.channel = model.channel;
  return contest_in(view, model.channel, survey(*view.image, options, model.weights).request, model.weights);
}

std::size_t meant_by(const Click& click, std::span<const Candidate> candidates) {
  constexpr double farthest = 0.7, logit_worth = 0.04;  // radii
  std::pair<double, std::size_t> best{farthest, candidates.size()};
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const Candidate& one = candidates[i];
    const bool point = click.ellipse.length == 0;
    const Ellipse label = point ? Ellipse{click.ellipse.x, click.ellipse.y, one.ellipse.length,
                                          one.ellipse.width, one.ellipse.angle}
                                : click.ellipse;
    // Hands draw loosely, so of two outlines the plainer one is meant.
    const double distance = distance_to({label, Truth::Role::target, Truth::Extent::box}, one.ellipse);
    if (distance < farthest)
      best = std::min(best, {distance - (point ? 3 : 1) * logit_worth * std::clamp(one.logit, 0.F, 5.F), i});
  }
  return best.second;
}

std::vector<std::size_t> spoken_of(const Click& click, std::span<const Click> all,
                                   std::span<const Candidate> candidates) {
  const std::size_t meant = meant_by(click, candidates);
  if (meant == candidates.size()) return {};
  std::vector<std::size_t> indices{meant};
  const Ellipse& whole = candidates[meant].ellipse;
  const auto inside = [&](const Ellipse& other) {
    const Point at = Frame(whole).to_local({other.x, other.y});
    return square(at.x / whole.length) + square(at.y / whole.width) < 0.25;
  };
  // Around a confirmed object, a reject only says that this outline is wrong.
  if (!click.reject ||
      std::ranges::any_of(all, [&](const Click& other) { return !other.reject && inside(other.ellipse); }))
    return indices;
  for (std::size_t i = 0; i < candidates.size(); ++i)
    if (i != meant && inside(candidates[i].ellipse) &&
        Range{0.5, 1.3}.contains(radius_of(candidates[i].ellipse) / radius_of(whole)))
      indices.push_back(i);
  return indices;
}

}  // namespace germgrain::detail::pretrained
