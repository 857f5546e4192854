#include "models/fibre/survey.hpp"

#include <fmt/core.h>

#include "models/fibre/rivalry.hpp"
#include "pipeline/survey_windows.hpp"

namespace germgrain::detail::fibres {
namespace {

// The gaps between fibres also have two edges, but they taper, so the probes are long.
constexpr double probe_widths = 2, clear_evidence = 0.5;

struct Vote {
  double width = 0, length = 0;  ///< The length of fibre that it stands for, discounted by its evidence.
};
using Votes = std::vector<Vote>;

/// By contrast too: a rim, and the duller middle between two rims, stand out on one side at most.
void vote(const ScaleSpace& space, Votes& votes) {
  constexpr double enough_pixels = 150'000, full_contrast = 0.3;
  const double scale = space.finest().scale();
  for (const Candidate& candidate :
       competing_candidates(space, probe_widths, clear_evidence, enough_pixels)) {
    const Level& level = space.level_for(candidate.segment.width);
    const double contrast =
        std::min(full_contrast, contrast_of(level.field, level.to_own(candidate.segment)));
    if (contrast > 0)
      votes.push_back({scale * candidate.segment.width,
                       scale * candidate.length * (candidate.evidence - clear_evidence) * contrast});
  }
}

/// A wide fibre has less length in the picture than a thin one, but is no less its subject.
double weight(const Vote& vote) { return vote.length * vote.width; }

double total_weight(const Votes& votes) {
  double sum = 0;
  for (const Vote& vote : votes) sum += weight(vote);
  return sum;
}

Range range_of(Votes votes, const Window& picture) {
  std::stable_sort(votes.begin(), votes.end(),
                   [](const Vote& a, const Vote& b) { return a.width < b.width; });
  const auto quantile = [&, total = total_weight(votes)](double share) {
    double below = 0;
    for (const Vote& vote : votes)
      if ((below += weight(vote)) >= share * total) return vote.width;
    return votes.back().width;
  };
  const double low = std::max(thinnest_fibre, std::floor(0.6 * quantile(0.05)));
  const double high =
      std::min<double>(std::ceil(1.4 * quantile(0.93)), std::min(picture.width, picture.height));
  return {low, std::max(low, high)};
}

/// Rims pass for fibres when the range ends below those that they belong to.
void warn_of_wider(const Votes& votes, const Window& picture, FibreSearch& search) {
  constexpr double most_share = 0.7;
  Votes wider = votes;
  std::erase_if(wider, [&](const Vote& vote) { return vote.width <= search.tolerated_width().max; });
  if (total_weight(wider) <= most_share * total_weight(votes)) return;
  const Range range = range_of(std::move(wider), picture);
  search.warnings.push_back(
      fmt::format("Most of the fibres seem wider than the range, at {:g} to {:g} px, and their rims may "
                  "pass for thin fibres. Widen --width, or leave it out.",
                  range.min, range.max));
}

}  // namespace

std::vector<Window> fibre_survey_windows(const Window& picture, double widest) {
  return survey_windows(picture.width, picture.height, std::max(1024, static_cast<int>(4 * widest)),
                        SurveyLayout::centred);
}

std::optional<FibreSearch> survey_fibres(const Image& image, const Window& picture,
                                         const FibreOptions& options, const Reporter& report) {
  constexpr double widest = 220, least_widest = 12;
  Range width{thinnest_fibre,
              std::clamp(std::min(picture.width, picture.height) / 2.0, least_widest, widest)};
  if (options.width) width = {options.width->min, std::max(width.max, options.width->max)};
  const std::vector<Window> tiles = fibre_survey_windows(picture, width.max);
  Votes bright, dark;
  std::vector<double> quiet_levels;
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    report("surveying", static_cast<double>(i) / static_cast<double>(tiles.size()));
    const Raster pixels = read_picture(image, tiles[i], options.channel);
    ScaleSpace space(pixels, tiles[i], width, std::nullopt);
    quiet_levels.push_back(space.quiet_level());
    if (options.polarity != Polarity::dark) vote(space, bright);
    space.invert();
    if (options.polarity != Polarity::bright) vote(space, dark);
  }
  const auto wanted_weight = [&](Votes votes) {
    std::erase_if(votes,
                  [&](const Vote& vote) { return options.width && !options.width->contains(vote.width); });
    return total_weight(votes);
  };
  // Parallel fibres and their gaps look alike, and fibres are bright in most micrographs.
  constexpr double bright_favour = 1.2;
  const bool is_dark =
      options.polarity == Polarity::dark || wanted_weight(dark) > bright_favour * wanted_weight(bright);
  const Votes& votes = is_dark ? dark : bright;
  if (!options.width && votes.empty()) return std::nullopt;
  FibreSearch search{options.width ? *options.width : range_of(votes, picture),
                     is_dark ? Polarity::dark : Polarity::bright, options.channel,
                     static_cast<int>(quantile_of(std::move(quiet_levels), 0.5))};
  if (options.width) warn_of_wider(votes, picture, search);
  return search;
}

}  // namespace germgrain::detail::fibres
