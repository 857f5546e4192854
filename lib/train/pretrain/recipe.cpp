#include "train/pretrain/recipe.hpp"

#include "train/pretrain/context_training.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr double wide_share = 0.03;  // more would only slow the first two stages, which see little at a time

TrainingRun logged(TrainingRun run, std::string_view stage, const TrainingLog& log) {
  run.report = [stage, &log](int step, double loss) { log(stage, step, loss); };
  return run;
}

}  // namespace

Weights train_on_scenes(const TrainingLog& log) {
  Weights weights;
  Random random(1);
  weights.proposer.randomise(random);
  randomise(Judge::matrices(), random, weights.judge.parameters());
  const Curriculum scenes{{}, 0, wide_share};
  train_proposer(weights.proposer, logged({scenes, 67000, 0.4, 1}, "proposer", log));
  train_judge(weights.judge, weights.proposer, logged({scenes, 60000, 0.4, 2}, "judge", log));
  return weights;
}

Weights train_on_datasets(Weights weights, std::span<const Dataset> datasets, const TrainingLog& log) {
  const Curriculum mixed{datasets, 0.35, wide_share};
  train_proposer(weights.proposer, logged({mixed, 8000, 0.15, 3}, "proposer", log));
  train_judge(weights.judge, weights.proposer, logged({mixed, 8000, 0.15, 4}, "judge", log));
  Random random(5);
  for (Perceptron& round : weights.context) randomise(round.matrices(), random, round.parameters());
  train_context(weights.context, draw_cases(weights.proposer, weights.judge, {datasets, 0.2, 0.12}, 8000, 5),
                logged({{}, 3500, 0.5, 6}, "context", log));
  allow_for_new_images(weights, 0.4F);
  return weights;
}

}  // namespace germgrain::detail::pretrained
