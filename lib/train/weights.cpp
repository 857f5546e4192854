#include "train/weights.hpp"

#include <Eigen/Core>
#include <algorithm>

#include "engine/birth_map.hpp"
#include "measure/objects.hpp"
#include "support/parallel.hpp"
#include "train/held_out.hpp"

namespace germgrain::detail {
namespace {

constexpr int rounds = 3;
constexpr int part_side = 512;                // in pixels of the finest level
constexpr std::size_t most_pixels = 6 << 20;  // likewise; more would take time and teach little

/// A piece of a held-out part, with its maps.
struct Part {
  const Example* example;
  BlockTask task;
  std::vector<Maps> maps;
  std::vector<Label> labels;  ///< Those around the core too, marked as ignored.
};

using Parts = std::vector<const Part*>;

/// At least two pieces of each window, so that every image is in both halves.
std::vector<Part> cut_parts(std::span<const Example> examples, const FittedModel& model, std::uint64_t seed) {
  const Lattice finest = model.scales.lattice(model.levels().first);
  const double side = part_side * finest.step;
  std::vector<Part> parts;
  double pixels = 0;
  for (const Example& example : examples) {
    const Window& held = example.held_out;
    if (held.pixels() == 0) continue;
    pixels += static_cast<double>(finest.cover(held).pixels());
    const auto columns =
        static_cast<int>(std::max(held.width > held.height ? 2 : 1.0, std::ceil(held.width / side)));
    const auto rows =
        static_cast<int>(std::max(held.width > held.height ? 1.0 : 2, std::ceil(held.height / side)));
    const auto edge = [](std::ptrdiff_t index, int count, int size) {
      return static_cast<int>(index * size / count);
    };
    for (int i = 0; i < columns * rows; ++i) {
      const int x = edge(i % columns, columns, held.width), y = edge(i / columns, rows, held.height);
      const Window core{held.x + x, held.y + y, edge(i % columns + 1, columns, held.width) - x,
                        edge(i / columns + 1, rows, held.height) - y};
      const Window area = widened(core, static_cast<int>(std::ceil(model.radius.max)), example.image->info());
      if (core.pixels() > 0) parts.push_back({&example, {core, area, {}, seed + parts.size()}, {}, {}});
    }
  }
  const auto stride = static_cast<std::uint64_t>(std::ceil(pixels / most_pixels));
  std::erase_if(parts, [&](const Part& part) { return (part.task.seed - seed) % stride != 0; });
  return parts;
}

void prepare(Part& part, const FittedModel& model) {
  part.maps = model.maps(*part.example->image, part.example->exposure, part.task.area, model.levels());
  part.labels = labels_in(*part.example, part.task.core, part.task.area);
}

void tally(const Part& part, std::span<const Object> found, Accuracy& centres, Accuracy* outlines = nullptr) {
  const std::vector<Object> counted = counted_inside(part.task.core, part.labels, found);
  centres.add(counted, part.labels);
  if (outlines != nullptr) outlines->add(counted, part.labels);
}

struct Outcome {
  std::vector<Candidate> candidates;
  std::vector<Object> objects;  ///< One for each candidate.
};

/// A network that has learnt little has a peak every few pixels, and a search's time grows with the cube of
/// their density. Only the best are tried.
std::size_t most_peaks(const Part& part) { return 8 * part.labels.size() + 100; }

std::vector<Outcome> search_parts(const Parts& parts, const Prior& prior, const Limits& limits) {
  std::vector<Outcome> outcomes(parts.size());
  parallel_for(parts.size(), [&](std::size_t i) {
    outcomes[i].candidates = search_maps(MapEnergy(parts[i]->maps, prior, limits), parts[i]->task,
                                         Sampler::birth_death, most_peaks(*parts[i]))
                                 .candidates;
    for (const Candidate& candidate : outcomes[i].candidates) {
      outcomes[i].objects.push_back(to_object(candidate.grain));
      outcomes[i].objects.back().score = prior.probability(candidate.energy);
    }
  });
  return outcomes;
}

/// Contrasts the sampler's configurations with the labels. Each round adds to the trials, so the weights keep
/// out the faults of the earlier rounds while they mend the new ones.
void learn_prior(const Parts& parts, FittedModel& model) {
  const Terms start = model.prior.weights;
  std::vector<Trial> trials;
  for (int round = 1; round <= rounds; ++round) {
    const std::vector<Outcome> outcomes = search_parts(parts, model.prior, model.limits());
    double labelled = 0, seen = 0, hits = 0, kept = 0;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      labelled += static_cast<double>(std::ranges::count(parts[i]->labels, false, &Label::ignore));
      const std::vector<Verdict> verdicts =
          judge_inside(parts[i]->task.core, parts[i]->labels, outcomes[i].objects);
      for (std::size_t j = 0; j < verdicts.size(); ++j) {
        if (verdicts[j] == Verdict::ignored) continue;
        const bool real =
            trials.emplace_back(Trial{outcomes[i].candidates[j].terms, verdicts[j] == Verdict::hit}).real;
        const bool pays = outcomes[i].candidates[j].energy < 0;
        seen += real ? 1 : 0;
        kept += pays ? 1 : 0;
        hits += real && pays ? 1 : 0;
      }
    }
    model.prior.weights = regress(trials, start, 1.0 / round);
    // With true probabilities, F1 is greatest at a threshold of half its value (Lipton, Elkan and
    // Naryanaswamy). New images make the network less sure than the held-out parts do, so it is set lower.
    model.prior.keep = std::clamp(0.8 * (hits + 4) / (labelled + kept + 10), 0.33, 0.5);
    model.unseen = (labelled - seen) / (kept + 10);
  }
}

std::vector<Grain> peaks_of(const Part& part, const FittedModel& model) {
  return find_peaks(MapEnergy(part.maps, model.prior, model.limits()), box_of(part.task.area),
                    most_peaks(part));
}

/// The best that the peaks alone can do, so that the comparison with them is fair.
void learn_peak_rule(const Parts& parts, FittedModel& model) {
  std::vector<std::vector<Grain>> peaks;
  for (const Part* part : parts) peaks.push_back(peaks_of(*part, model));
  double best = 0;
  for (const double spacing : {0.25, 0.5, 0.75, 1.0}) {
    for (int quarters = -12; quarters <= 2; ++quarters) {
      const PeakRule rule{quarters / 4.0, spacing};
      Accuracy accuracy;
      for (std::size_t i = 0; i < parts.size(); ++i)
        tally(*parts[i], select_peaks(peaks[i], box_of(parts[i]->task.area), rule), accuracy);
      if (accuracy.f1() > best) model.peak_rule = rule;
      best = std::max(best, accuracy.f1());
    }
  }
}

void measure(const Parts& parts, const FittedModel& model, HeldOutAccuracy& accuracy) {
  std::vector<Outcome> outcomes = search_parts(parts, model.prior, model.limits());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const Part& part = *parts[i];
    std::erase_if(outcomes[i].objects,
                  [&](const Object& object) { return object.score <= *model.prior.keep; });
    tally(part, outcomes[i].objects, accuracy.centres, &accuracy.outlines);
    tally(part, select_peaks(peaks_of(part, model), box_of(part.task.area), model.peak_rule),
          accuracy.peak_centres, &accuracy.peak_outlines);
  }
}

}  // namespace

Terms lower_bounds() {
  Terms least{};
  for (const term::Index either_sign :
       {term::constant, term::attraction, term::parallel, term::perpendicular, term::row})
    least[either_sign] = -20;
  least[term::position] = 0.2;
  least[term::size_misfit] = least[term::angle_misfit] = 0.5;
  return least;
}

Terms regress(std::span<const Trial> trials, const Terms& start, double trial_weight) {
  using Column = Eigen::Matrix<double, term::count, 1>;
  const Column least(lower_bounds().data()), first(start.data());
  Column stiffness = Column::Constant(5);  // one over the prior's variance
  for (const term::Index subtle : {term::attraction, term::parallel, term::perpendicular, term::row})
    stiffness[subtle] = 8;
  for (const term::Index large : {term::overlap, term::nesting, term::same_peak, term::repulsion})
    stiffness[large] = 0.5;
  stiffness[term::surplus] = 0.03;
  Terms result = start;
  Eigen::Map<Column> weights(result.data());
  for (int iteration = 0; iteration < 20; ++iteration) {
    Column slope = stiffness.cwiseProduct(weights - first);
    Eigen::Matrix<double, term::count, term::count> curvature = stiffness.asDiagonal();
    for (const Trial& trial : trials) {
      const Column terms(trial.terms.data());
      const double real = logistic(-weights.dot(terms)), error = (trial.real ? 1 : 0) - real;
      const double bend = std::max(real * (1 - real), std::abs(error) / 4);  // tames far steps
      slope += trial_weight * error * terms;
      curvature.noalias() += trial_weight * bend * terms * terms.transpose();
    }
    // Newton's step within the bounds, by projected Gauss-Seidel.
    Column step = Column::Zero();
    for (int sweep = 0; sweep < 200; ++sweep)
      for (Eigen::Index i = 0; i < step.size(); ++i)
        step[i] = std::max(least[i] - weights[i],
                           step[i] - (slope[i] + curvature.col(i).dot(step)) / curvature(i, i));
    weights += step;
  }
  return result;
}

HeldOutAccuracy learn_weights(std::span<const Example> examples, std::uint64_t seed,
                              const std::function<void(double)>& report, FittedModel& model) {
  const MatchRule outline = model.shape == ObjectShape::rectangle ? MatchRule::rectangle : MatchRule::ellipse;
  HeldOutAccuracy accuracy{0, Accuracy(), Accuracy(outline), Accuracy(), Accuracy(outline)};
  std::vector<Part> parts = cut_parts(examples, model, seed);
  if (parts.empty()) return accuracy;
  Parts all;
  double done = 0.25;
  std::array<Parts, 2> halves;
  for (Part& part : parts) {
    report(0.25 * static_cast<double>(all.size()) / static_cast<double>(parts.size()));
    prepare(part, model);
    part.task.report = [&](double) { report(done); };
    halves[all.size() % 2].push_back(&part);
    all.push_back(&part);
  }
  for (const std::size_t half : {0, 1}) {
    FittedModel taught = model;
    learn_prior(halves[half], taught);
    learn_peak_rule(halves[half], taught);
    measure(halves[1 - half], taught, accuracy);
    report(done += 0.25);
  }
  learn_prior(all, model);
  learn_peak_rule(all, model);
  return accuracy;
}

}  // namespace germgrain::detail
