#include "train/partial/verdicts.hpp"

#include "support/arithmetic.hpp"
#include "train/partial/reject_rule.hpp"
#include "train/pretrain/descend.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// The cues of the candidates, with what each should get: a click's label, or else the verdict that it had.
struct Teaching {
  std::vector<Cues> cues;
  std::vector<float> goals;
  std::vector<std::vector<std::size_t>> clicked;  ///< The rows of each click.
};

/// The clicks pull the verdicts of the candidates like them, and all the others hold theirs.
class ClickLearner {
 public:
  ClickLearner(const TrainingRun& run, std::size_t part, const Teaching& teaching)
      : teaching_(teaching), random_(run.seed, part) {}

  void learn(const Perceptron& network, const Floats& transposed) {
    constexpr int clicks = 24, batch = 192;
    // A click speaks for the cues around its own; the weight of the others keeps it from speaking for all.
    constexpr double click_noise = 0.5, hold = 6;
    gradient.assign(transposed.size(), 0);
    pass_.inputs().reshape(batch, context_cue_count);
    std::vector<float> slopes;
    for (int i = 0; i < batch; ++i) {
      const std::vector<std::size_t>& rows = teaching_.clicked[random_.below(teaching_.clicked.size())];
      const std::size_t row =
          i < clicks ? rows[random_.below(rows.size())] : random_.below(teaching_.goals.size());
      float* cue = pass_.inputs().row(i);
      for (const float value : teaching_.cues[row])
        *cue++ = value + (i < clicks ? static_cast<float>(click_noise * random_.normal()) : 0);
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

}  // namespace

void teach_round(Perceptron& network, std::span<const ClickedView> views, std::vector<Contest>& contests,
                 std::uint64_t seed) {
  constexpr int steps = 150;
  constexpr double pace = 0.1;
  Teaching teaching;
  std::vector<Population> populations;
  std::vector<std::pair<std::size_t, float>> answers;
  std::vector<Cues> objects, rejects;
  for (std::size_t i = 0; i < contests.size(); ++i) {
    const ClickedView& view = views[i % views.size()];
    const Population& population =
        populations.emplace_back(contests[i].population(static_cast<double>(view.window.pixels())));
    Contest before = contests[i];
    const std::size_t first = teaching.goals.size(), count = before.candidates().size();
    teaching.cues.resize(first + count);
    for (std::size_t k = 0; k < count; ++k)
      before.describe(population, k, 1, teaching.cues[first + k].data());
    before.reconsider(network, population);
    for (const Candidate& one : before.candidates())
      teaching.goals.push_back(static_cast<float>(logistic(one.logit)));
    for (const Click& click : view.clicks) {
      std::vector<std::size_t> rows = spoken_of(click, view.clicks, before.candidates());
      if (rows.empty()) continue;
      for (std::size_t& row : rows) answers.emplace_back(row += first, click.reject ? 0 : 1);
      if (i >= contests.size() - views.size())
        (click.reject ? rejects : objects).push_back(teaching.cues[rows[0]]);
      teaching.clicked.push_back(std::move(rows));
    }
  }
  const RejectRule other_kind(objects, rejects);
  for (std::size_t row = 0; row < teaching.goals.size(); ++row)
    teaching.goals[row] *= static_cast<float>(1 - other_kind(teaching.cues[row]));
  for (const auto& [row, answer] : answers) teaching.goals[row] = answer;
  if (!teaching.clicked.empty()) descend<ClickLearner>(network, {{}, steps, pace, seed}, teaching);
  for (std::size_t i = 0; i < contests.size(); ++i) contests[i].reconsider(network, populations[i]);
}

}  // namespace germgrain::detail::pretrained
