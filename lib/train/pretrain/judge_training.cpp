#include <algorithm>

#include "models/pretrained/candidates.hpp"
#include "support/arithmetic.hpp"
#include "train/pretrain/descend.hpp"
#include "train/pretrain/training_run.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr int batches_per_part = 11, ellipses_per_batch = 12, most_tries = 20000;
constexpr std::size_t examples_kept = 64;
constexpr double renewal = 0.3;  // examples per step; one takes as long to make as 400 outlines to learn
constexpr double right_within = 0.28, wrong_from = 0.58, correctable = 0.7;  // radii from the label

struct Proposed {
  Example example;
  std::vector<Proposal> proposals;
};

Ellipse disturbed(const Ellipse& ellipse, double deviation, Random& random) {
  Deformation change;
  for (const auto part : deformation_parts) change.*part = deviation * random.normal();
  change.stretch *= 0.7, change.shear *= 0.7;
  return deformed(ellipse, change);
}

/// What the judge will meet: proposals, near misses, and two objects as one or one as two.
Ellipse draw_outline(const Proposed& from, Random& random) {
  const std::vector<Truth>& truths = from.example.truth;
  if (truths.empty() || (!from.proposals.empty() && random.chance(0.7))) {
    const Ellipse& proposed = from.proposals[random.below(from.proposals.size())].ellipse;
    if (const std::vector<Ellipse> parts = parts_of(proposed); !parts.empty() && random.chance(0.15))
      return parts[random.below(parts.size())];
    return disturbed(proposed, sometimes(random, 0.6, 0, 0.1), random);
  }
  const Ellipse& label = truths[random.below(truths.size())].ellipse;
  if (random.chance(0.05)) return half_of(label, random.uniform(0, 2 * std::numbers::pi));
  if (random.chance(0.15))
    for (const Truth& other : truths)
      if (&other.ellipse != &label && squared_distance(label, other.ellipse) < square(1.1 * label.width))
        return disturbed(joined(label, other.ellipse), 0.03, random);
  return disturbed(label, log_uniform(random, 0.02, 0.25), random);
}

/// Cross-entropy on the logit, and Huber's loss on the correction.
Judge::Slope slope_for(const std::vector<Truth>& truths, const Ellipse& ellipse, float logit,
                       const Deformation& correction, double& loss) {
  constexpr double huber = 0.04, correction_weight = 1.2;
  const Truth* nearest = nullptr;
  double distance = correctable, to_others = correctable;
  for (const Truth& truth : truths) {
    const double own = distance_to(truth, ellipse);
    if (truth.role != Truth::Role::target)
      to_others = std::min(to_others, own);
    else if (own < distance)
      distance = own, nearest = &truth;
  }
  if (to_others < distance) return {};
  const double error =
      logistic(logit) - std::clamp((wrong_from - distance) / (wrong_from - right_within), 0.0, 1.0);
  loss += error * error;
  Judge::Slope slope{static_cast<float>(error), {}};
  if (nearest == nullptr) return slope;
  const Deformation right = deformation_between(ellipse, nearest->ellipse);
  const bool outlined = nearest->extent == Truth::Extent::outline;
  const double size = outlined                                ? 2
                      : nearest->extent == Truth::Extent::box ? 0.7
                                                              : 0.1,
               shift = outlined ? 1 : 0.4, shape = outlined ? 1 : 0;
  const Deformation weights{shift, shift, size, shape, shape};
  for (const auto part : deformation_parts)
    slope.correction.*part =
        correction_weight * weights.*part * std::clamp((correction.*part - right.*part) / huber, -1.0, 1.0);
  return slope;
}

class OutlineLearner {
 public:
  OutlineLearner(const TrainingRun& run, std::size_t part, const Network& proposer)
      : run_(run), proposer_(proposer), random_(run.seed, part) {}

  void learn(const Judge& judge, const Floats& transposed) {
    while (pool_.size() < examples_kept) pool_.push_back(draw());
    if (random_.chance(renewal)) pool_[random_.below(examples_kept)] = draw();
    gradient.assign(transposed.size(), 0);
    for (int batch = 0; batch < batches_per_part; ++batch) {
      std::vector<std::pair<const Example*, Ellipse>> drawn;
      pass_.reshape(ellipses_per_batch);
      for (int i = 0, tries = 0; i < ellipses_per_batch;) {
        if (++tries > most_tries) return;  // the pictures are blank
        const Proposed& from = pool_[random_.below(examples_kept)];
        // A picture with few outlines would be learnt by heart.
        if (random_.below(30) >= from.proposals.size() + from.example.truth.size()) continue;
        const Ellipse ellipse = draw_outline(from, random_);
        Appearance appearance;
        if (!read_rays(from.example.pyramid, ellipse, from.example.request, pass_.rays.row(i * ray_count),
                       pass_.whole.row(i), appearance))
          continue;
        drawn.emplace_back(&from.example, ellipse);
        ++i;
      }
      judge.forward(pass_);
      std::vector<Judge::Slope> slopes;
      for (const auto& [example, ellipse] : drawn) {
        const auto i = static_cast<int>(slopes.size());
        slopes.push_back(slope_for(example->truth, ellipse, pass_.logit(i), pass_.correction(i), loss));
      }
      Judge::backward(transposed, slopes, pass_, gradient);
    }
  }

  Floats gradient;
  double loss = 0;

 private:
  Proposed draw() {
    Example example =
        example_of(run_.curriculum.draw(random_), run_.curriculum.own || random_.chance(0.75), random_);
    auto proposals = propose(proposer_, example.pyramid, example.levels, example.request);
    return {std::move(example), std::move(proposals)};
  }

  const TrainingRun& run_;
  const Network& proposer_;
  Random random_;
  std::vector<Proposed> pool_;
  Judge::Pass pass_;
};

}  // namespace

void train_judge(Judge& judge, const Network& proposer, const TrainingRun& run) {
  descend<OutlineLearner>(judge, run, proposer);
}

}  // namespace germgrain::detail::pretrained
