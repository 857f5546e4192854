#include "train/partial/reject_rule.hpp"

#include "support/arithmetic.hpp"

namespace germgrain::detail::pretrained {

RejectRule::RejectRule(std::span<const Cues> objects, std::span<const Cues> rejects) {
  constexpr std::size_t least_of_each = 3;
  constexpr double prior_odds = 0.001, least_variance = 0.01;  // that any cue does; cues are about 1
  if (std::min(objects.size(), rejects.size()) < least_of_each) return;
  const auto kept = static_cast<double>(objects.size()), dropped = static_cast<double>(rejects.size()),
             count = kept + dropped;
  double total = 1;
  for (std::size_t cue = 0; cue < context_cue_count; ++cue) {
    double squares = 0;
    const auto mean_of = [&](std::span<const Cues> rows) {
      double mean = 0;
      for (const Cues& row : rows) mean += row[cue] / static_cast<double>(rows.size());
      for (const Cues& row : rows) squares += square(row[cue] - mean);
      return mean;
    };
    const double low = mean_of(objects), high = mean_of(rejects), within = squares + least_variance * count;
    const double between = kept * dropped / count * square(high - low);
    const double factor =
        std::exp(std::min(500.0, (count - 1) / 2 * std::log1p(between / within))) / std::sqrt(count);
    splits_.push_back(
        {factor * prior_odds / context_cue_count, (low + high) / 2, (high - low) * (count - 2) / within});
    total += splits_.back().weight;
  }
  for (Split& split : splits_) split.weight /= total;
}

double RejectRule::operator()(const Cues& cues) const {
  double sum = 0;
  for (std::size_t cue = 0; cue < splits_.size(); ++cue)
    sum += splits_[cue].weight * logistic(splits_[cue].slope * (cues[cue] - splits_[cue].middle));
  return sum;
}

}  // namespace germgrain::detail::pretrained
