#include "train/partial/fit_to_clicks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "germgrain/error.hpp"
#include "models/pretrained/survey.hpp"
#include "models/pretrained/taught_model.hpp"
#include "support/arithmetic.hpp"
#include "train/partial/clicks.hpp"
#include "train/pretrain/descend.hpp"

namespace germgrain::detail::pretrained {
namespace {

double knob(const char* n, double v) { return getenv(n) ? atof(getenv(n)) : v; }

Contest contest_in(const ClickedView& view, const Channel& channel, const Request& request) {
  Reader reader(*view.image, channel);
  reader.set_polarity(request.polarity);
  const LevelRange levels = request.radius ? levels_for(*request.radius) : levels_without_range(view.window.width, view.window.height);
  return {find_candidates(default_weights().proposer, default_weights().judge, reader.pyramid(view.window, levels.depth()), levels, request), request};
}

/// What a look at all sizes finds under the clicks, in one channel.
struct Sightings {
  Channel channel;
  double evidence = 0;
  std::vector<double> radii;                                ///< Of the objects: as drawn, or else as found.
  std::vector<Candidate> objects, rejects;
};

Sightings sight(std::span<const ClickedView> views, const Channel& channel, const FitOptions& options) {
  const Reporter report(options);
  Sightings all{channel, 0, {}, {}, {}};
  for (const ClickedView& view : views) {
    report("looking at the clicks", static_cast<double>(&view - views.data()) / static_cast<double>(views.size()));
    const Contest contest = contest_in(view, channel, {});
    const std::vector<Candidate>& candidates = contest.candidates();
    for (const Click& click : view.clicks) {
      const std::size_t meant = meant_by(click, candidates);
      if (meant < candidates.size()) (click.reject ? all.rejects : all.objects).push_back(candidates[meant]);
      if (click.reject) continue;
      if (meant < candidates.size()) all.evidence += logistic(candidates[meant].logit / 2);
      if (click.ellipse.length > 0) all.radii.push_back(radius_of(click.ellipse));
      else if (options.radius) all.radii.push_back(*options.radius);
      else if (meant < candidates.size()) all.radii.push_back(radius_of(candidates[meant].ellipse));
    }
  }
  return all;
}

/// Of separate channels, the one in which the clicked objects are plainest.
Sightings sight_best_channel(std::span<const ClickedView> views, const FitOptions& options) {
  const ImageInfo& info = views.front().image->info();
  for (const ClickedView& view : views)
    if (is_automatic(options.channel) && view.image->info().bands != info.bands && !is_colour(info))
      throw InputError(fmt::format("{}: it has {} channel(s), and {} has {}; fit to images of one kind, or give --channel",
                                   view.image->info().name, view.image->info().bands, info.name, info.bands));
  if (!is_automatic(options.channel) || info.bands == 1 || is_colour(info)) return sight(views, options.channel, options);
  Sightings best = sight(views, {1}, options);
  for (int number = 2; number <= info.bands; ++number)
    if (Sightings next = sight(views, {number}, options); next.evidence > best.evidence) best = std::move(next);
  return best;
}

/// A dozen objects do not hold the smallest and the largest, and other images differ.
Range range_around(const std::vector<double>& radii) {
  const double room = knob("ROOM", 1.4), deviations = knob("DEV", 2.4);
  const auto count = static_cast<double>(radii.size());
  double mean = 0, squares = 0;
  for (const double radius : radii) mean += std::log(radius) / count;
  for (const double radius : radii) squares += square(std::log(radius) - mean) / count;
  const auto [least, most] = std::ranges::minmax(radii);
  const double spread = deviations * std::sqrt(squares);
  return {std::clamp(std::min(least / room, std::exp(mean - spread)), 1.0, 500.0), std::clamp(std::max(most * room, std::exp(mean + spread)), 2.0, 1000.0)};
}

/// Fixed only where the rejects show that it matters, since it may differ between the images of a batch.
Polarity polarity_shown(const Sightings& seen) {
  constexpr double plain = 0.5, most = 0.85;
  for (const double sign : {1, -1}) {
    const auto plainly = [&](const std::vector<Candidate>& some, double side) {
      return static_cast<double>(std::ranges::count_if(some, [&](const Candidate& one) { return side * one.brightness > plain; }));
    };
    if (plainly(seen.objects, sign) > most * static_cast<double>(seen.objects.size()) && plainly(seen.rejects, -sign) >= 2)
      return sign > 0 ? Polarity::bright : Polarity::dark;
  }
  return Polarity::automatic;
}

/// The cues of the candidates, with what each should get: a click's label, or else the verdict that it had.
struct Teaching {
  std::vector<std::array<float, context_cue_count>> cues;
  std::vector<float> goals;
  std::vector<std::size_t> clicked;
};

/// The clicks pull the verdicts of the candidates like them, and all the others hold theirs.
class ClickLearner {
 public:
  ClickLearner(const Course& course, std::size_t part, const Teaching& teaching) : teaching_(teaching), random_(course.seed, part) {}

  void learn(const Perceptron& network, const Floats& transposed) {
    constexpr int clicks = 24, batch = 192;
    const double click_noise = knob("CN", 0.3), hold = knob("HOLD", 1);
    gradient.assign(transposed.size(), 0);
    pass_.inputs().reshape(batch, context_cue_count);
    std::vector<float> slopes;
    for (int i = 0; i < batch; ++i) {
      const std::size_t row = i < clicks ? teaching_.clicked[random_.below(teaching_.clicked.size())] : random_.below(teaching_.goals.size());
      float* cue = pass_.inputs().row(i);
      for (const float value : teaching_.cues[row]) *cue++ = value + (i < clicks ? static_cast<float>(click_noise * random_.normal()) : 0);
      slopes.push_back(teaching_.goals[row]);
    }
    network.forward(pass_);
    for (int i = 0; i < batch; ++i) {
      float& slope = slopes[static_cast<std::size_t>(i)];
      slope = static_cast<float>((i < clicks ? 1 : hold) * (logistic(pass_.logit(i)) - slope));
    }
    network.backward(transposed, slopes, pass_, gradient);
  }

  Floats gradient;
  double loss = 0;

 private:
  const Teaching& teaching_;
  Random random_;
  Perceptron::Pass pass_;
};

void teach_round(Perceptron& network, std::span<const ClickedView> views, std::vector<Contest>& contests, std::uint64_t seed) {
  Teaching teaching;
  std::vector<Population> populations;
  for (std::size_t i = 0; i < views.size(); ++i) {
    const Population& population = populations.emplace_back(contests[i].population(static_cast<double>(views[i].window.pixels())));
    Contest before = contests[i];
    const std::size_t first = teaching.goals.size(), count = before.candidates().size();
    teaching.cues.resize(first + count);
    for (std::size_t k = 0; k < count; ++k) before.describe(population, k, 1, teaching.cues[first + k].data());
    before.reconsider(network, population);
    for (const Candidate& one : before.candidates()) teaching.goals.push_back(static_cast<float>(logistic(one.logit)));
    for (const Click& click : views[i].clicks) {
      const std::size_t meant = meant_by(click, before.candidates());
      if (meant == count) continue;
      teaching.goals[first + meant] = click.reject ? 0 : 1;
      teaching.clicked.push_back(first + meant);
    }
  }
  if (!teaching.clicked.empty()) descend<ClickLearner>(network, {{}, static_cast<int>(knob("STEPS", 120)), knob("PACE", 0.1), seed}, teaching);
  for (std::size_t i = 0; i < views.size(); ++i) contests[i].reconsider(network, populations[i]);
}

}  // namespace

Fit fit_to_clicks(std::span<const LabelledImage> images, const FitOptions& options) {
  const Reporter report(options);
  const std::vector<ClickedView> views = views_of(images);
  const Sightings seen = sight_best_channel(views, options);
  const std::string& name = images.front().labels.name;
  if (seen.radii.empty())
    throw InputError(name + ": nothing like an object lies under the clicks; drag some to their size, or give --radius");
  TaughtModel model{default_weights(), options.shape.value_or(ObjectShape::ellipse), range_around(seen.radii), polarity_shown(seen), seen.channel};

  std::vector<Contest> contests;
  for (const ClickedView& view : views) {
    report("learning", static_cast<double>(contests.size()) / static_cast<double>(views.size() + 1));
    DetectOptions as_detected;
    as_detected.radius = model.radius, as_detected.polarity = model.polarity, as_detected.channel = model.channel;
    contests.push_back(contest_in(view, model.channel, survey(*view.image, as_detected).request));
  }
  for (Perceptron& round : model.weights.context) teach_round(round, views, contests, options.seed);

  Fit result;
  result.model = write_model(model), result.shape = model.shape, result.radius = *model.radius;
  std::size_t unseen = 0, objects = 0;
  for (std::size_t i = 0; i < views.size(); ++i) {
    result.labels += views[i].clicks.size();
    for (const Click& click : views[i].clicks) {
      objects += click.reject ? 0 : 1;
      unseen += !click.reject && meant_by(click, contests[i].candidates()) == contests[i].candidates().size() ? 1 : 0;
    }
  }
  if (unseen == objects)
    throw InputError(name + ": the default model sees no outline at any of the clicks; check that they belong to the image, or label whole images and leave out --partial");
  if (4 * unseen > objects)
    result.notes.push_back(fmt::format("the model sees no outline at {} of the {} objects, and will miss their like; a fit to whole images can learn them", unseen, objects));
  return result;
}

}  // namespace germgrain::detail::pretrained
