#include "train/held_out.hpp"

#include <algorithm>
#include <cmath>

#include "engine/birth_map.hpp"
#include "pipeline/pipeline.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

Window all_of(const Example& example) {
  return {0, 0, example.image->info().width, example.image->info().height};
}

/// Around the core as on a torus, which keeps their pattern.
std::vector<Label> moved(std::vector<Label> labels, const Window& core, Random& random) {
  const double right = random.uniform(0.2, 0.8) * core.width, down = random.uniform(0.2, 0.8) * core.height;
  std::erase_if(labels, [](const Label& label) { return label.ignore; });
  for (Label& label : labels) {
    label.x = core.x + std::fmod(label.x - core.x + right, core.width);
    label.y = core.y + std::fmod(label.y - core.y + down, core.height);
  }
  return labels;
}

HeldOutCount count_of(const Detection& whole, std::span<const Object> counted, std::span<const Label> labels,
                      double share) {
  HeldOutCount count{{}, static_cast<double>(std::ranges::count(labels, false, &Label::ignore))};
  count.found.count = counted.size();
  for (const Object& object : counted) {
    count.found.expected_real += object.score;
    count.found.count_variance += object.score * (1 - object.score);
  }
  count.found.expected_misses = share * whole.expected_misses;
  count.found.relative_doubt = whole.relative_doubt;
  return count;
}

double log_likelihood(std::span<const HeldOutCount> counts, const IntervalFactors& calibration) {
  constexpr double rounding = 0.25;  // the variance that keeps an exact count from being infinitely likely
  constexpr double freedom = 6;      // of Student's law, so that one odd image does not widen every interval
  double sum = 0;
  for (const HeldOutCount& count : counts) {
    DetectSummary found = count.found;
    found.expected_misses *= calibration.misses;
    found.interval_scale = calibration.width;
    const double variance = variance_of_count(found) + rounding;
    const double miss = count.labelled - found.expected_real - found.expected_misses;
    sum -= (std::log(variance) + (freedom + 1) * std::log1p(square(miss) / variance / freedom)) / 2;
  }
  return sum;
}

}  // namespace

std::vector<Label> labels_in(const Example& example, const Window& core, const Window& area) {
  const ImageInfo& info = example.image->info();
  std::vector<Label> labels;
  for (Label label : example.labels) {
    const Point inside{std::clamp(label.x, 0.0, info.width - 1.0),
                       std::clamp(label.y, 0.0, info.height - 1.0)};
    label.ignore = label.ignore || !box_of(core).contains(inside.x, inside.y);
    if (box_of(area).contains(inside.x, inside.y)) labels.push_back(label);
  }
  return labels;
}

std::vector<Verdict> judge_inside(const Window& core, std::span<const Label> labels,
                                  std::span<const Object> found) {
  std::vector<Verdict> verdicts = match(found, labels, MatchRule::centre);
  for (std::size_t i = 0; i < found.size(); ++i)
    if (verdicts[i] == Verdict::false_alarm && !box_of(core).contains(found[i].x, found[i].y))
      verdicts[i] = Verdict::ignored;
  return verdicts;
}

std::vector<Object> counted_inside(const Window& core, std::span<const Label> labels,
                                   std::span<const Object> found) {
  const std::vector<Verdict> verdicts = judge_inside(core, labels, found);
  std::vector<Object> counted;
  for (std::size_t i = 0; i < found.size(); ++i)
    if (verdicts[i] != Verdict::ignored) counted.push_back(found[i]);
  return counted;
}

bool Validation::beats_chance() const {
  constexpr double least_kappa = 0.1, plainly_right = 0.8;
  return centres.f1() > plainly_right || centres.f1() - by_chance.f1() > least_kappa * (1 - by_chance.f1());
}

Validation validate(const Plan& plan, const Detector& detector, const std::function<void(double)>& report) {
  constexpr double most_pixels = 16e6;
  constexpr int shuffles = 4;
  std::vector<const Example*> held;
  double pixels = 0;
  for (const Example& example : plan.examples) {
    if (plan.holds_out && example.held_out.pixels() == 0) continue;
    held.push_back(&example);
    pixels += static_cast<double>(all_of(example).pixels());
  }
  Validation validation{Accuracy(), Accuracy(plan.outline_rule()), Accuracy(), {}};
  Random random(0);
  for (std::size_t i = 0; i < held.size(); i += static_cast<std::size_t>(std::ceil(pixels / most_pixels))) {
    report(static_cast<double>(i) / static_cast<double>(held.size()));
    const Example& example = *held[i];
    const Window core = plan.holds_out ? example.held_out : all_of(example);
    const Detection found = detector(*example.image);
    const std::vector<Label> labels = labels_in(example, core, all_of(example));
    const std::vector<Object> counted = counted_inside(core, labels, found.objects);
    validation.centres.add(counted, labels);
    validation.outlines.add(counted, labels);
    for (int shuffle = 0; shuffle < shuffles; ++shuffle)
      validation.by_chance.add(counted, moved(labels, core, random));
    validation.counts.push_back(
        count_of(found, counted, labels,
                 static_cast<double>(core.pixels()) / static_cast<double>(all_of(example).pixels())));
  }
  return validation;
}

IntervalFactors calibrate(const Validation& validation, bool new_images) {
  // Before the counts are seen, about this share of a detector's errors is taken to go one way.
  constexpr double shared_errors = 0.6, least_doubt = 0.005;
  constexpr double width_spread = 0.5, misses_spread = 0.5;  // of the priors, in the logarithm
  constexpr int steps = 12;                                  // of a quarter of that, to each side
  const double errors = 1 - validation.centres.f1(), shared = std::max(least_doubt, shared_errors * errors);
  double foreseen = 1, claimed = 1;
  for (const HeldOutCount& count : validation.counts) {
    foreseen += errors * count.labelled + square(shared * count.labelled);
    claimed += variance_of_count(count.found);
  }
  const double expected = std::sqrt(foreseen / claimed);
  std::vector<std::pair<double, IntervalFactors>> grid;
  for (int i = -steps; i <= steps; ++i) {
    for (int j = -steps; j <= steps; ++j) {
      const IntervalFactors one{std::exp(misses_spread * i / 4), expected * std::exp(width_spread * j / 4)};
      grid.emplace_back(log_likelihood(validation.counts, one) - (square(i / 4.0) + square(j / 4.0)) / 2,
                        one);
    }
  }
  // The posterior's mean of the misses and of the variance, which is what a new image will meet.
  const double top = std::ranges::max(grid, {}, [](const auto& entry) { return entry.first; }).first;
  double total = 0, misses = 0, variance = 0;
  for (const auto& [log_density, one] : grid) {
    const double weight = std::exp(log_density - top);
    total += weight, misses += weight * one.misses, variance += weight * square(one.width);
  }
  return {misses / total, std::clamp(std::sqrt(variance / total), new_images ? 0.0 : 1.0, 1e3)};
}

}  // namespace germgrain::detail
