#include "models/pretrained/survey.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "models/pretrained/noise.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr Range any_radius{1, 1000};
constexpr std::size_t least_population = 8;
constexpr Range radius_without_objects{2.5, 96};
constexpr double least_width = 4;  // pixels of a level; thinner rods are lost, or run together

LevelRange levels_to_search(const Request& request, const DetectOptions& options, const ImageInfo& image) {
  if (!request.radius) return levels_without_range(image.width, image.height);
  LevelRange levels = levels_for(*request.radius);
  if (options.width) levels.first = std::clamp(std::ilogb(options.width->min / least_width), 0, levels.first);
  return levels;
}

struct Deliberation {
  Contest contest;
  std::vector<Population> populations;
};

/// All the rounds on a sample.
Deliberation deliberate(const Sample& sample, const Request& request, const SizeLimits& limits,
                        const Weights& weights) {
  std::vector<Candidate> admitted = sample.candidates;
  std::erase_if(admitted, [&](const Candidate& one) {
    return !limits.admits(one.ellipse) ||
           (!request.radius && weights.sizes && !weights.sizes->bounds.contains(radius_of(one.ellipse)));
  });
  Deliberation all{Contest(std::move(admitted), request), {}};
  for (const Perceptron& round : weights.context)
    all.contest.reconsider(round, all.populations.emplace_back(all.contest.population(sample.pixels)));
  return all;
}

bool is_likely(const Candidate& one) { return one.logit > 0; }

/// With room for the objects that the sample lacks. A few strays of another size do not widen it.
Range range_among(const std::vector<Candidate>& candidates) {
  constexpr double stray_share = 0.02, room = 1.25, least_room = 1.1;
  std::vector<std::pair<double, double>> radii;
  std::vector<double> elongations;
  for (const Candidate& one : candidates)
    if (is_likely(one)) elongations.push_back(one.ellipse.length / one.ellipse.width);
  const double usual = select_quantile(elongations, 0.5);
  for (const Candidate& one : candidates) {
    // One that is longer than most may be a clump, which the range should help to split.
    const double single = std::min(1.0, std::pow(usual * one.ellipse.width / one.ellipse.length, 8));
    if (is_likely(one)) radii.emplace_back(radius_of(one.ellipse), single * std::pow(logistic(one.logit), 3));
  }
  std::ranges::sort(radii);
  const auto first_beyond_strays = [&](auto begin, auto end, double power) {
    const auto weight = [&](const auto& one) { return one.second * std::pow(one.first, power); };
    double strays = 0;
    for (auto one = begin; one != end; ++one) strays += stray_share * weight(*one);
    while ((strays -= weight(*begin)) > 0) ++begin;
    return begin->first;
  };
  // Small ones count by their number, so that a few large objects do not hide them.
  const double least = first_beyond_strays(radii.begin(), radii.end(), 0),
               most = first_beyond_strays(radii.rbegin(), radii.rend(), 0.5);
  // Room alone is not worth a finer level, which takes four times as long.
  const double level_starts =
      least_level_radius * std::exp2(std::floor(std::log2(least / least_room / least_level_radius)));
  return Range{
      std::max({any_radius.min, std::floor(2 * least / room) / 2, level_starts > 2 ? level_starts : 0}),
      std::min(any_radius.max, std::ceil(room * most))};
}

/// The image's own range, widened towards that of the clicks.
Range range_with_prior(const std::vector<Candidate>& candidates, const SizePrior& prior) {
  if (std::ranges::none_of(candidates, is_likely)) return prior.usual;
  // Further down it would let specks in, and further up clumps.
  constexpr double most_down = 1.4, most_up = 1.3;
  const Range own = range_among(candidates);
  const Range range{std::clamp(prior.usual.min, own.min / most_down, own.min),
                    std::clamp(prior.usual.max, own.max, own.max * most_up)};
  const auto bounded = [&](double radius) {
    return std::round(10 * std::clamp(radius, prior.bounds.min, prior.bounds.max)) / 10;
  };
  return {bounded(range.min), bounded(range.max)};
}

/// The level that rods need, which their radius does not tell. `first` for other objects.
int level_for_rods(const std::vector<Candidate>& candidates, int first) {
  constexpr double rod = 3.5;  // times as long as wide
  std::vector<double> widths, elongations;
  for (const Candidate& one : candidates)
    if (is_likely(one))
      widths.push_back(one.ellipse.width), elongations.push_back(one.ellipse.length / one.ellipse.width);
  if (select_quantile(elongations, 0.5) < rod) return first;
  return std::clamp(std::ilogb(1.3 * select_quantile(widths, 0.5) / least_width), 0, first);
}

/// The proposer loses faint objects in the noise of a level on which they are large. One more averages it.
/// An estimated range has room enough, unless it stays on the image's own pixels.
bool needs_coarser_level(const std::vector<Candidate>& candidates, const Request& request, bool given,
                         const LevelRange& levels) {
  constexpr double large = 5;  // pixels of a level
  if (!request.radius) return false;
  const double largest = std::ldexp(request.radius->max, -levels.last);
  return (levels.last == 0 ? largest / 2 > least_level_radius : given && largest > large) &&
         may_hide_faint_ones(candidates);
}

Polarity polarity_among(const std::vector<Candidate>& candidates) {
  constexpr double plain = 0.6, minority = 0.15;
  double sum = 0, count = 0, bright = 0, dark = 0;
  for (const Candidate& one : candidates) {
    if (!is_likely(one)) continue;
    sum += one.brightness, count += 1;
    if (std::abs(one.brightness) > plain) (one.brightness > 0 ? bright : dark) += 1;
  }
  return std::min(bright, dark) > minority * count ? Polarity::both
         : sum < 0                                 ? Polarity::dark
                                                   : Polarity::bright;
}

/// A first reading settles what the options leave open, and a second one is then told. So the choices that
/// the summary names give the same result as options.
Survey survey_channel(const Reader& reader, const DetectOptions& options, const Weights& weights) {
  Survey found{reader,
               {radius_range(options), options.polarity},
               {any_radius, options.length, options.width},
               {},
               {},
               {},
               {},
               {},
               {}};
  Sample sample;
  int finest = std::numeric_limits<int>::max(), coarser = 0;
  const auto read = [&] {
    found.reader.set_polarity(found.request.polarity);
    found.levels = levels_to_search(found.request, options, reader.info());
    found.levels.first = std::min(found.levels.first, finest);
    found.levels.last += coarser;
    sample = {};  // before the next takes its memory
    sample = take_sample(found.reader, weights, found.request, found.levels, Reporter(options));
    return deliberate(sample, found.request, found.limits, weights);
  };
  Deliberation last = read();
  const auto read_coarser_if_faint = [&] {
    if (coarser > 0 || !needs_coarser_level(last.contest.candidates(), found.request,
                                            radius_range(options).has_value(), found.levels))
      return;
    coarser = 1;
    last = read();
  };
  read_coarser_if_faint();
  std::vector<Candidate> first;
  std::vector<Window> first_windows;
  const bool seen = std::ranges::any_of(last.contest.candidates(), is_likely);
  if (found.request.radius ? seen && options.polarity == Polarity::automatic : seen || weights.sizes) {
    first = last.contest.candidates(), first_windows = sample.windows;
    if (!found.request.radius)
      found.request.radius = weights.sizes ? range_with_prior(first, *weights.sizes) : range_among(first);
    if (options.polarity == Polarity::automatic && seen) found.request.polarity = polarity_among(first);
    last = read();
  }
  read_coarser_if_faint();
  finest = level_for_rods(last.contest.candidates(), found.levels.first);
  if (finest < found.levels.first) last = read();
  found.limits.radius = found.request.radius.value_or(radius_without_objects);
  if (!found.request.radius) found.levels = levels_for(found.limits.radius);
  found.candidates = std::move(last.contest).take_candidates();
  found.noise_limited = is_noise_limited(found.candidates);
  if (found.noise_limited) hold_to_significance(found.candidates), hold_to_significance(first);
  const Window all{0, 0, reader.info().width, reader.info().height};
  const auto is_noise = [&](const Window& window) {
    return sample.whole ? is_gaussian(*sample.whole, found.levels)
                        : is_gaussian(found.reader.pyramid(window, found.levels.depth()), found.levels);
  };
  const double chance = logit_of_chance(found.candidates);
  const bool by_chance = chance > 0 && std::ranges::any_of(found.candidates, is_likely) &&
                         std::ranges::all_of(sample.windows, is_noise);
  found.doubt = doubt_of({sample.candidates, found.candidates, first, sample.windows, first_windows,
                          radius_range(options), all, by_chance ? chance : 0});
  if (found.doubt.count >= least_population) found.populations = std::move(last.populations);
  found.whole = sample.whole;
  found.windows = std::move(sample.windows);
  return found;
}

Survey survey_best_channel(const Image& image, const DetectOptions& options, const Weights& weights) {
  const ImageInfo& info = image.info();
  if (!is_automatic(options.channel) || info.bands == 1 || is_colour(info))
    return survey_channel({image, options.channel}, options, weights);
  constexpr int most_channels = 8;  // the first ones hold the nuclear stain in the panels that have more
  Survey best = survey_channel({image, {1}}, options, weights);
  std::vector<double> evidence{best.doubt.evidence};
  for (int number = 2; number <= std::min(info.bands, most_channels); ++number) {
    Survey next = survey_channel({image, {number}}, options, weights);
    evidence.push_back(next.doubt.evidence);
    if (next.doubt.evidence > best.doubt.evidence) best = std::move(next);
  }
  doubt_channel(best.doubt, evidence, info.bands);
  return best;
}

}  // namespace

Survey survey(const Image& image, const DetectOptions& options, const Weights& weights) {
  constexpr std::size_t few = 4;  // objects; so few may mean wrong options
  Survey found = survey_best_channel(image, options, weights);
  if (found.doubt.count < few && (radius_range(options) || options.polarity != Polarity::automatic)) {
    DetectOptions open;
    static_cast<RunOptions&>(open) = options;
    const Survey other = survey_channel(found.reader, open, weights);
    doubt_options(found.doubt, other.doubt, other.request);
  }
  return found;
}

SizesAndPolarity sizes_and_polarity(const Image& image, DetectOptions options) {
  const std::optional<Range> given = radius_range(options);
  if (given && Request{given, options.polarity}.one_sided()) return {*given, options.polarity};
  if (is_automatic(options.channel)) options.channel.mix = BandMix::mean;
  const Survey found = survey(image, options);
  return {found.limits.radius, found.request.polarity == Polarity::dark ? Polarity::dark : Polarity::bright};
}

}  // namespace germgrain::detail::pretrained
