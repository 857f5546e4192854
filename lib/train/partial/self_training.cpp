#include "train/partial/self_training.hpp"

#include <algorithm>

#include "image/crop.hpp"
#include "models/pretrained/selection.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"
#include "train/pretrain/training_run.hpp"
#include "train/tuning/crop_sampler.hpp"

namespace germgrain::detail::pretrained {
namespace {

detail::Example guessed_example(const ClickedView& view, const TaughtModel& model) {
  constexpr double sure_logit = 0.5, hopeless_logit = -3;
  constexpr double same_place = 0.7;  // radii
  Contest contest = contest_as_detected(view, model);
  for (const Perceptron& round : model.weights.context)
    contest.reconsider(round, contest.population(static_cast<double>(view.window.pixels())));
  const std::vector<Candidate>& candidates = contest.candidates();

  detail::Example example{std::make_shared<Crop>(*view.image, view.window), view.image, {}, {}, {}, {}};
  const auto add = [&](const Ellipse& ellipse) -> Target& {
    Target& target = example.targets.emplace_back();
    target.x = ellipse.x - view.window.x, target.y = ellipse.y - view.window.y;
    target.length = ellipse.length, target.width = ellipse.width, target.angle = ellipse.angle;
    target.radius = radius_of(ellipse);
    return target;
  };
  std::vector<Ellipse> settled;
  const auto is_open = [&](const Ellipse& ellipse) {
    return std::ranges::none_of(settled, [&](const Ellipse& other) {
      return squared_distance(other, ellipse) <
             square(same_place * std::max(radius_of(other), radius_of(ellipse)));
    });
  };
  for (const Click& click : view.clicks) {
    const std::size_t meant = meant_by(click, candidates);
    if (click.ellipse.length == 0 && meant == candidates.size()) continue;
    settled.push_back(click.ellipse.length > 0 ? click.ellipse : candidates[meant].ellipse);
    if (!click.reject) add(settled.back());
  }
  const Selection selection = select(candidates, {view.window, view.window, {}}, {});
  for (const Selection::Chosen& one : selection.chosen)
    if (-one.energy > sure_logit && is_open(one.candidate->ellipse))
      add(settled.emplace_back(one.candidate->ellipse));
  for (const Candidate& one : candidates)
    if (one.logit > hopeless_logit && is_open(one.ellipse)) add(one.ellipse).ignore = true;
  return example;
}

/// Part of the way back to the shipped weights, which suit the images that are unlike the clicked ones.
void hold_back(Floats& taught, const Floats& shipped) {
  constexpr float kept = 0.75F;
  for (std::size_t i = 0; i < taught.size(); ++i) taught[i] = std::lerp(shipped[i], taught[i], kept);
}

}  // namespace

void self_train(TaughtModel& model, const Range& radius, std::span<const ClickedView> views,
                const FitOptions& options) {
  constexpr int steps = 200;
  constexpr double pace = 0.17;
  const Reporter report(options);
  Plan plan;
  for (const ClickedView& view : views) {
    report("learning the objects' look", 0);
    plan.examples.push_back(guessed_example(view, model));
  }
  const CropSampler crops(plan, model.channel, radius);
  TrainingRun run{
      {.own = [&](Random& random) { return crops.draw(random, false, false); }}, steps, pace, options.seed};
  run.progress = [&](double done) { report("learning the objects' look", done / 2); };
  train_proposer(model.weights.proposer, run);
  run.progress = [&](double done) { report("learning the objects' look", (1 + done) / 2); };
  train_judge(model.weights.judge, model.weights.proposer, run);
  hold_back(model.weights.proposer.parameters(), default_weights().proposer.parameters());
  hold_back(model.weights.judge.parameters(), default_weights().judge.parameters());
}

}  // namespace germgrain::detail::pretrained
