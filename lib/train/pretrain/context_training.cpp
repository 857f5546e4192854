#include "train/pretrain/context_training.hpp"

#include <algorithm>

#include "models/pretrained/brightness.hpp"
#include "support/arithmetic.hpp"
#include "train/pretrain/descend.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// Targets outside the range are not wanted. Those just outside may go either way.
void keep_to_range(Example& example) {
  constexpr double plainly_outside = 1.25;
  const Range range = example.request.radius.value_or(Range{1e-3, 1e9});
  for (Truth& truth : example.truth) {
    const double radius = radius_of(truth.ellipse),
                 outside = std::max(range.min / radius, radius / range.max);
    if (outside > 1.05 && truth.role == Truth::Role::target)
      truth.role = outside > plainly_outside ? Truth::Role::distractor : Truth::Role::ignored;
  }
}

/// Asks for both polarities mostly where the targets have both. What has the other one may then count.
void ask_for_both(Example& example, Random& random) {
  std::vector<double> sides;
  double bright = 0, dark = 0;
  for (const Truth& truth : example.truth) {
    sides.push_back(brightness(example.pyramid, truth.ellipse));
    if (truth.role == Truth::Role::target && std::abs(sides.back()) > 0.6)
      (sides.back() > 0 ? bright : dark) += 1;
  }
  if (!random.chance(std::min(bright, dark) > 0.2 * (bright + dark) ? 0.5 : 0.05)) return;
  example.request.polarity = Polarity::both;
  for (std::size_t i = 0; i < sides.size(); ++i)
    if (example.truth[i].role == Truth::Role::distractor && sides[i] * (bright - dark) < 0)
      example.truth[i].role = Truth::Role::ignored;
}

/// The rows that one round learns from.
struct Rows {
  Matrix cues;
  std::vector<float> labels;
  std::vector<int> usable;
};

class RowLearner {
 public:
  RowLearner(const TrainingRun& run, std::size_t part, const Rows& rows)
      : rows_(rows), random_(run.seed, part), noise_(1 << 16) {
    constexpr double cue_noise = 0.25;  // keeps the network from leaning on the exact value of one cue
    for (float& value : noise_) value = static_cast<float>(cue_noise * random_.normal());
  }

  void learn(const Perceptron& network, const Floats& transposed) {
    constexpr int batch = 384;
    gradient.assign(transposed.size(), 0);
    pass_.inputs().reshape(batch, context_cue_count);
    std::vector<float> slopes;
    for (int i = 0; i < batch; ++i) {
      const int row = rows_.usable[random_.below(rows_.usable.size())];
      std::copy_n(rows_.cues.row(row), context_cue_count, pass_.inputs().row(i));
      // Images of other kinds give cues a little off those seen here, and must not get wild verdicts for it.
      const float* const noise = &noise_[random_.below(noise_.size() - context_cue_count)];
      combine_lanes(pass_.inputs().row(i), noise, context_cue_count, std::plus<>());
      slopes.push_back(rows_.labels[static_cast<std::size_t>(row)]);
    }
    network.forward(pass_);
    for (int i = 0; i < batch; ++i) {
      float& slope = slopes[static_cast<std::size_t>(i)];
      slope = static_cast<float>(logistic(pass_.logit(i))) - slope;
      loss += slope * slope;
    }
    network.backward(transposed, slopes, pass_, gradient);
  }

  Floats gradient;
  double loss = 0;

 private:
  const Rows& rows_;
  Random random_;
  Floats noise_;
  Perceptron::Pass pass_;
};

}  // namespace

std::vector<float> labels_of(std::span<const Candidate> candidates, std::span<const Truth> truth) {
  constexpr double right = 0.36, wrong = 0.46, still_a_hit = 0.8;  // radii from the label
  std::vector<float> labels(candidates.size());
  for (const Truth::Role role : {Truth::Role::ignored, Truth::Role::target}) {
    for (const Truth& one : truth) {
      if (one.role != role) continue;
      std::pair<double, std::size_t> nearest{still_a_hit, labels.size()};
      for (std::size_t i = 0; i < labels.size(); ++i) {
        const double distance = distance_to(one, candidates[i].ellipse);
        if (labels[i] == 1 && distance > right) continue;
        nearest = std::min(nearest, {distance, i});
        if (role == Truth::Role::target && distance < right)
          labels[i] = 1;
        else if (labels[i] == 0 && distance < (role == Truth::Role::target ? wrong : still_a_hit))
          labels[i] = -1;
      }
      if (role == Truth::Role::target && nearest.first < still_a_hit) labels[nearest.second] = 1;
    }
  }
  return labels;
}

std::vector<Case> draw_cases(const Network& proposer, const Judge& judge, const Curriculum& curriculum,
                             std::size_t count, std::uint64_t seed) {
  constexpr std::size_t uses = 2;  // of a picture; the first is with a range of sizes
  std::vector<Case> cases(count);
  parallel_for(count / uses, [&](std::size_t index) {
    Random random(seed, index);
    const Picture picture = curriculum.draw(random);
    for (std::size_t use = 0; use < uses; ++use) {
      Example example = example_of(
          picture, use == 0 || curriculum.own || (picture.bands[0].width() <= 256 && random.chance(0.45)),
          random);
      keep_to_range(example);
      if (!example.request.one_sided()) ask_for_both(example, random);
      cases[uses * index + use] = {
          find_candidates(proposer, judge, example.pyramid, example.levels, example.request),
          std::move(example.truth), example.request, static_cast<double>(example.pyramid.window().pixels())};
    }
  });
  return cases;
}

void train_context(std::span<Perceptron> rounds, std::vector<Case> cases, const TrainingRun& run) {
  constexpr double fair_share = 100;  // candidates; a picture with more has no more say
  std::vector<Contest> contests;
  std::vector<int> first_rows;
  Rows rows;
  Random random(run.seed);
  for (Case& one : cases) {
    const std::vector<Candidate>& candidates =
        contests.emplace_back(std::move(one.candidates), one.request).candidates();
    first_rows.push_back(static_cast<int>(rows.labels.size()));
    for (const float label : labels_of(candidates, one.truth)) {
      if (label >= 0 && random.chance(fair_share / static_cast<double>(candidates.size())))
        rows.usable.push_back(static_cast<int>(rows.labels.size()));
      rows.labels.push_back(label);
    }
  }
  if (rows.usable.empty()) return;
  rows.cues.reshape(static_cast<int>(rows.labels.size()), context_cue_count);
  for (Perceptron& network : rounds) {
    parallel_for(cases.size(), [&](std::size_t i) {
      contests[i].describe(contests[i].population(cases[i].pixels), 0, contests[i].candidates().size(),
                           rows.cues.row(first_rows[i]));
    });
    descend<RowLearner>(network, run, rows);
    if (&network == &rounds.back()) break;
    parallel_for(cases.size(), [&](std::size_t i) {
      contests[i].reconsider(network, contests[i].population(cases[i].pixels));
    });
  }
}

void allow_for_new_images(Weights& weights, float logit) {
  Perceptron& last = weights.context.back();
  last.parameters()[last.matrices().back().biases()] += logit;
}

}  // namespace germgrain::detail::pretrained
