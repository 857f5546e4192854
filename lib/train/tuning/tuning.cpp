#include "train/tuning/tuning.hpp"

#include <algorithm>

#include "train/pretrain/context_training.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr double tuning_pace = 0.15;  // under a third of pretraining's, so that little is forgotten
constexpr int most_pictures = 100, most_context_steps = 300;
constexpr float unseen_image_logit = 0.3F;

/// Other images have objects a little smaller and larger. Labels of one size say little about theirs.
Range range_with_room(const Range& labelled) {
  const double room = labelled.max > 1.5 * labelled.min ? 1.25 : 1.5;
  return {std::clamp(std::floor(10 * labelled.min / room) / 10, 1.0, 500.0),
          std::clamp(std::ceil(10 * labelled.max * room) / 10, 2.0, 1000.0)};
}

}  // namespace

Tuning::Tuning(const Plan& plan, const Channel& channel, std::uint64_t seed)
    : model_{default_weights(), plan.model.shape, range_with_room(plan.model.radius), Polarity::automatic,
             channel},
      crops_(plan, channel, *model_.radius),
      steps_(plan.steps),
      seed_(seed) {
  model_.labelled_polarity = crops_.labelled_polarity();
}

void Tuning::train(bool spare, const std::function<void(double)>& report) {
  // Of the steps that a network takes from scratch. This one has far less to learn.
  const double share = spare ? 0.1 : 0.04, pace = (spare ? 1 : 0.5) * tuning_pace;
  const auto steps = [&](double factor) { return static_cast<int>(std::ceil(factor * share * steps_)); };
  const std::uint64_t seed = 8 * seed_ + (spare ? 0 : 4);
  const auto stage = [&](double from, double to) {
    return [=, &report](double done) { report(std::lerp(from, to, done)); };
  };
  const auto source = [&](bool wide) {
    return [=, this](Random& random) { return crops_.draw(random, wide, spare); };
  };
  Weights& weights = model_.weights;

  TrainingRun run{{.own = source(false)}, steps(1), pace, seed};
  run.progress = stage(0, 0.4);
  train_proposer(weights.proposer, run);
  run.seed = seed + 1, run.progress = stage(0.4, 0.75);
  train_judge(weights.judge, weights.proposer, run);

  const auto pictures = static_cast<std::size_t>(std::clamp(steps_ / 20, 4, most_pictures));
  const auto wide = [&, draw = source(true)](Random& random) { return report(0.75), draw(random); };
  run.steps = std::min(steps_, most_context_steps), run.pace = tuning_pace;
  run.progress = [&](double) { report(0.9); };
  weights.context = default_weights().context;
  train_context(weights.context,
                draw_cases(weights.proposer, weights.judge, {.own = wide}, 2 * pictures, seed + 2), run);
  allow_for_new_images(weights, unseen_image_logit);
}

const TaughtModel& Tuning::train_sparing(const std::function<void(double)>& report) {
  train(true, report);
  return model_;
}

const TaughtModel& Tuning::finish(const std::function<void(double)>& report) {
  train(false, report);
  return model_;
}

}  // namespace germgrain::detail::pretrained
