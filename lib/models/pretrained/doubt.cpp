#include "models/pretrained/doubt.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/birth_map.hpp"
#include "geometry/sweep.hpp"
#include "models/pretrained/noise.hpp"
#include "models/pretrained/selection.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::pretrained {
namespace {

// Shares of the count, set on the labelled sets: see docs/accuracy.md.
constexpr double most_ambiguity = 0.22, most_disagreement = 0.3, most_hidden = 0.12, most_outside = 0.2;
constexpr double least_doubt = 0.033, doubt_per_ambiguity = 0.4, doubt_per_disagreement = 0.3,
                 doubt_of_estimated_range = 0.016;
constexpr double spare_count = 3;  // added to a count, so that one doubtful object among two is no alarm

/// The radii of the plain objects that lie outside the range, and clear of those that were chosen.
std::vector<double> radii_outside(const Readings& readings, const Selection& selection) {
  constexpr double tolerance = 1.15;
  if (!readings.given_radius) return {};
  const Range wide{readings.given_radius->min / tolerance, readings.given_radius->max * tolerance};
  struct Item {
    Ellipse ellipse;
    bool covered;
  };
  std::vector<Item> items;
  for (const Selection::Chosen& one : selection.chosen) items.push_back({one.candidate->ellipse, true});
  for (const Candidate& one : readings.all)
    if (one.judge_logit > 1 && one.proposer_logit > -1 && !wide.contains(radius_of(one.ellipse)))
      items.push_back({one.ellipse, false});
  for_each_close_pair(
      items, [](const Item& item) { return radius_of(item.ellipse); },
      [&](std::size_t better, std::size_t worse) {
        const Ellipse &a = items[better].ellipse, &b = items[worse].ellipse;
        if (squared_distance(a, b) < square(std::max(radius_of(a), radius_of(b))))
          items[worse].covered = true;
      });
  std::vector<double> radii;
  for (const Item& item : items)
    if (!item.covered) radii.push_back(radius_of(item.ellipse));
  return radii;
}

double count_where_both_looked(const Readings& readings, const Selection& selection) {
  return static_cast<double>(std::ranges::count_if(selection.chosen, [&](const Selection::Chosen& one) {
    const auto holds = [&](const Window& window) {
      return box_of(window).contains(one.candidate->ellipse.x, one.candidate->ellipse.y);
    };
    return std::ranges::any_of(readings.first_windows, holds) &&
           std::ranges::any_of(readings.last_windows, holds);
  }));
}

/// With true probabilities, F1 is greatest at a threshold of half its value (Lipton, Elkan and Naryanaswamy
/// 2014). So a doubtful image keeps objects that a plain one would not, and its count is nearer the truth.
double least_logit_for(const Selection& selection) {
  // The expected F1 is too high on unfamiliar images, so below `sure` the threshold falls faster than it.
  constexpr double sure = 0.9, lowest = 0.25, few = 6;
  double hits = 0;
  for (const Selection::Chosen& one : selection.chosen) hits += logistic(-one.energy);
  const double count = static_cast<double>(selection.chosen.size());
  if (count < few) return 0;
  const double f1 = 2 * hits / (count + hits + selection.expected_misses);
  const double threshold = std::clamp(square(f1 / sure) / 2, lowest, 0.5);
  return std::log(threshold / (1 - threshold));
}

}  // namespace

Doubt doubt_of(const Readings& readings) {
  const BlockTask everywhere{readings.image, readings.image, {}};
  const Selection selection = select(readings.last, everywhere, {.least_logit = readings.chance_logit});
  Doubt doubt{selection.chosen.size(), 0, 0, {}};
  doubt.least_logit = readings.chance_logit > 0 ? readings.chance_logit : least_logit_for(selection);
  const double count = static_cast<double>(doubt.count), per_object = 1 / (count + spare_count);
  double ambiguity = selection.expected_misses * per_object;
  for (const Selection::Chosen& one : selection.chosen) {
    const double p = logistic(-one.energy);
    ambiguity += p * (1 - p) * per_object;
    doubt.evidence +=
        std::pow(p * logistic(one.candidate->judge_logit) * logistic(one.candidate->proposer_logit), 2) *
        radius_of(one.candidate->ellipse);
  }
  const double last_count = count_where_both_looked(readings, selection),
               first_count = count_where_both_looked(
                   readings, select(readings.first, everywhere, {.least_logit = readings.chance_logit}));
  const double disagreement = std::abs(first_count - last_count) / (last_count + spare_count);
  doubt.relative = least_doubt + (readings.given_radius ? 0 : doubt_of_estimated_range) +
                   doubt_per_ambiguity * std::min(1.0, ambiguity) +
                   doubt_per_disagreement * std::min(1.0, disagreement);

  if (doubt.count == 0 &&
      std::ranges::any_of(readings.all, [](const Candidate& one) { return one.judge_logit > 0; }))
    doubt.warnings.emplace_back(
        "No object was found, though the image is not blank; if it has some, check --radius, --polarity and "
        "--channel.");
  else if (is_near_the_limit(readings.last))
    doubt.warnings.emplace_back(
        "The objects barely stand above the noise, so fainter ones are missed and the count is probably low; "
        "a longer exposure or --project mean helps.");
  else if (ambiguity > most_ambiguity)
    doubt.warnings.push_back(
        fmt::format("Many objects are hard to tell from clutter, so the count may be far off; look at the "
                    "--report, and {}correct a few there for fit --partial.",
                    readings.given_radius ? "" : "give --radius or "));
  if (disagreement > most_disagreement)
    doubt.warnings.push_back(
        fmt::format("Two readings of the image disagree, with {:.0f} and {:.0f} objects in its sample; give "
                    "--radius and --polarity.",
                    first_count, last_count));
  if (selection.hidden * per_object > most_hidden)
    doubt.warnings.emplace_back(
        "Many objects lie on one another, so others are probably hidden and the count is low; a narrow "
        "--radius helps to part them.");
  if (std::vector<double> radii = radii_outside(readings, selection);
      static_cast<double>(radii.size()) > std::max(2.0, most_outside / per_object))
    doubt.warnings.push_back(
        fmt::format("Many objects of other sizes were left out, mostly of radius {:.0f} to {:.0f} px; if "
                    "they count, widen --radius.",
                    std::floor(select_quantile(radii, 0.1)), std::ceil(select_quantile(radii, 0.9))));
  return doubt;
}

void doubt_options(Doubt& doubt, const Doubt& without_options, const Request& open) {
  if (!open.radius || !without_options.warnings.empty() || without_options.count < 4 * doubt.count + 3)
    return;
  doubt.warnings = {
      fmt::format("These options find {} objects, but the image has others; if they count, try --radius "
                  "{:g}:{:g} --polarity {}.",
                  doubt.count == 0 ? "no" : "few", open.radius->min, open.radius->max,
                  open.polarity == Polarity::both   ? "both"
                  : open.polarity == Polarity::dark ? "dark"
                                                    : "bright")};
}

void doubt_channel(Doubt& doubt, std::span<const double> evidence, int channels) {
  constexpr double rival_share = 0.4;
  const auto best = std::ranges::max_element(evidence);
  std::vector<std::ptrdiff_t> rivals;
  for (auto one = evidence.begin(); one != evidence.end(); ++one)
    if (one != best && *one > rival_share * *best) rivals.push_back(one - evidence.begin() + 1);
  if (!rivals.empty())
    doubt.warnings.push_back(
        fmt::format("Channel {} was counted, but there are objects in channel {} too; choose with --channel.",
                    best - evidence.begin() + 1, fmt::join(rivals, ", ")));
  if (std::ssize(evidence) < channels)
    doubt.warnings.push_back(fmt::format(
        "Only the first {} of {} channels were compared; choose with --channel.", evidence.size(), channels));
}

}  // namespace germgrain::detail::pretrained
