#include "models/fibre/survey.hpp"

#include "models/fibre/evidence.hpp"
#include "pipeline/survey_windows.hpp"

namespace germgrain::detail::fibres {
namespace {

// The gaps between fibres also have two edges, but they taper, so the probes are long.
constexpr double probe_widths = 3, clear_evidence = 0.5;

struct Vote {
  double width = 0, length = 0;  ///< The length of fibre that it stands for, discounted by its evidence.
};
using Votes = std::vector<Vote>;

/// Octaves, each of which is looked at in a picture of its own size.
std::vector<Range> width_bands(const Window& picture) {
  constexpr double widest = 192;
  std::vector<Range> bands{{thinnest_fibre, 12}};
  while (2 * bands.back().max <= std::min(widest, std::min(picture.width, picture.height) / 2.0))
    bands.push_back({bands.back().max, 2 * bands.back().max});
  return bands;
}

void vote(const EdgeField& field, const Range& band, Votes& votes) {
  const Range reduced{band.min / field.scale(), band.max / field.scale()};
  constexpr double enough_pixels = 150'000;
  const double share = std::min(1.0, enough_pixels / field.width() / field.height());
  for (const Candidate& candidate : find_candidates(field, reduced, probe_widths, clear_evidence, share))
    votes.push_back({field.scale() * candidate.segment.width,
                     field.scale() * (candidate.evidence - clear_evidence) / share});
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
  const double low = std::max(thinnest_fibre, std::floor(0.7 * quantile(0.05)));
  const double high =
      std::min<double>(std::ceil(1.4 * quantile(0.95)), std::min(picture.width, picture.height));
  return {low, std::max(low, high)};
}

}  // namespace

std::optional<FibreSearch> survey_fibres(const Image& image, const Window& picture,
                                         const FibreOptions& options, const Reporter& report) {
  if (options.width && options.polarity != Polarity::automatic)
    return FibreSearch{*options.width, options.polarity, options.channel};
  const std::vector<Range> bands = options.width ? std::vector{*options.width} : width_bands(picture);
  const int side = std::max(1024, options.width ? static_cast<int>(6 * options.width->max) : 0);
  const std::vector<Window> tiles =
      survey_windows(picture.width, picture.height, side, SurveyLayout::centred);
  Votes bright, dark;
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    report("surveying", static_cast<double>(i) / static_cast<double>(tiles.size()));
    const Raster pixels = read_picture(image, tiles[i], options.channel);
    for (const Range& band : bands) {
      EdgeField field(pixels, tiles[i], Resolution::for_widths(band));
      if (options.polarity != Polarity::dark) vote(field, band, bright);
      field.invert();
      if (options.polarity != Polarity::bright) vote(field, band, dark);
    }
  }
  // Parallel fibres and their gaps look alike, and fibres are bright in most micrographs.
  constexpr double bright_favour = 1.2;
  const bool is_dark =
      options.polarity == Polarity::dark || total_weight(dark) > bright_favour * total_weight(bright);
  const Votes& votes = is_dark ? dark : bright;
  if (!options.width && votes.empty()) return std::nullopt;
  return FibreSearch{options.width ? *options.width : range_of(votes, picture),
                     is_dark ? Polarity::dark : Polarity::bright, options.channel};
}

}  // namespace germgrain::detail::fibres
