#include "models/pretrained/population.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <functional>

#include "support/arithmetic.hpp"

namespace germgrain::detail::pretrained {
namespace {

using Exemplar = Population::Exemplar;
constexpr std::size_t most_exemplars = 48, most_elite = 6, elite_rows = 8;

/// Where an exemplar's values lie among the columns of a table.
namespace column {
constexpr Eigen::Index x = 0, y = 1, weight = 2, per_unit = 3, traits = 4,
                       inside = traits + Exemplar::trait_count, outside = inside + 3, hue = outside + 3,
                       profile = hue + 3, count = profile + 32;
}

/// Column by column, so that a candidate meets all the exemplars at once. Spare rows have no weight.
std::vector<float> table_of(std::span<const Exemplar> exemplars, std::size_t rows) {
  std::vector<float> table(rows * column::count);
  for (std::size_t row = 0; row < exemplars.size(); ++row) {
    const Exemplar& one = exemplars[row];
    std::size_t next = row;
    const auto put = [&](const auto& values) {
      for (const float value : values) table[next] = value, next += rows;
    };
    put(std::array{static_cast<float>(one.centre.x), static_cast<float>(one.centre.y), one.weight,
                   1 / (2 * one.contrast_unit)});
    put(one.traits), put(one.inside), put(one.outside), put(one.hue), put(one.profile);
  }
  return table;
}

/// A draw in (0, 1) that small changes of an image seldom change.
double lot_of(const Ellipse& ellipse) {
  const auto cell = [](double place) { return static_cast<std::uint64_t>(std::abs(place) / 4); };
  return Random(0, cell(ellipse.x), cell(ellipse.y)).uniform(1e-9, 1);
}

/// Specks, texture and noise always outnumber the objects. They are smaller, and stand out less from the
/// grain around.
double prominence_of(const Candidate& candidate) {
  constexpr double clear = 5, large = 60;  // contrasts over the grain; pixels. More is no better.
  const Appearance& look = candidate.appearance;
  const double clarity = look.contrast / (look.outer_texture + look.contrast / clear);
  return clarity * clarity * std::pow(std::min(large, radius_of(candidate.ellipse)), 1.2);
}

std::vector<Exemplar> elite_among(std::span<const Candidate> candidates, bool range_known) {
  std::vector<std::pair<double, const Candidate*>> ranked;
  for (const Candidate& one : candidates)
    if (one.judge_logit > 1 && one.proposer_logit > 0)
      ranked.emplace_back(0.4 * std::min(one.judge_logit + one.proposer_logit, 9.F) +
                              std::log(one.appearance.contrast) +
                              (range_known ? 0 : 0.5 * std::log(prominence_of(one))),
                          &one);
  std::ranges::stable_sort(ranked, std::greater<>(), [](const auto& one) { return one.first; });
  std::vector<Exemplar> elite;
  for (std::size_t i = 0; i < std::min(most_elite, ranked.size()); ++i)
    elite.emplace_back(*ranked[i].second).weight = 1;
  return elite;
}

/// Sums over the exemplars other than the candidate itself, each times its weight.
struct Comparison {
  float weight = 1e-6F;
  std::array<float, Exemplar::trait_count> mean{}, squares{}, below{};
  std::array<float, 32> profile{};
  float hue = 0, inside = 0, outside = 0, deeper = 0, beyond = 0, profile_gap = 0;
  std::array<float, 6> like{};
  float likest = 0;
};

template <int rows>
Comparison compare_with(const std::vector<float>& values, const Exemplar& own, double own_width) {
  using Column = Eigen::Array<float, rows, 1>;
  Comparison sum;
  if (values.empty()) return sum;
  const Eigen::Map<const Eigen::Array<float, rows, column::count>> table(values.data());
  const auto squared_gap = [&](Eigen::Index first, const auto& marks) {
    Column total = Column::Zero();
    for (const float mark : marks) total += (table.col(first++) - mark).square();
    return total;
  };
  // A heavy-tailed bell: 1 at a squared distance of 0, and a quarter at 1.
  const auto likeness = [](const Column& squared) -> Column { return (1 + squared).square().inverse(); };
  // Eigen's own root starts from an estimate that differs between processors.
  const auto root_of = [](Column squares) {
    for (int i = 0; i < rows; ++i) squares[i] = std::sqrt(squares[i]);
    return squares;
  };
  const auto squashed = [](const Column& value, float knee) -> Column {
    return value / (knee + value.abs());
  };

  const Column distance = squared_gap(
                   column::x, std::array{static_cast<float>(own.centre.x), static_cast<float>(own.centre.y)}),
               size =
                   squared_gap(column::traits + Exemplar::radius, std::array{own.traits[Exemplar::radius]});
  const Column w = (distance > static_cast<float>(own_width * own_width / 16) || size > 0.09F)
                       .select(table.col(column::weight), 0);
  const auto total = [&](const auto& value) { return (w * value).sum(); };
  sum.weight += w.sum();
  for (std::size_t i = 0; i < Exemplar::trait_count; ++i) {
    const Column gap = own.traits[i] - table.col(column::traits + static_cast<Eigen::Index>(i));
    sum.mean[i] = total(gap), sum.squares[i] = total(gap.square()), sum.below[i] = total(squashed(gap, 0.1F));
  }
  for (std::size_t i = 0; i < sum.profile.size(); ++i)
    sum.profile[i] = total(table.col(column::profile + static_cast<Eigen::Index>(i)));
  const Column per_unit = table.col(column::per_unit),
               colour = squared_gap(column::inside, own.inside) * per_unit.square(),
               turn = squared_gap(column::hue, own.hue), look = squared_gap(column::profile, own.profile),
               strength = squared_gap(column::traits + Exemplar::contrast,
                                      std::array{own.traits[Exemplar::contrast]});
  const auto along_hue = [&](Eigen::Index first, const std::array<float, 3>& marks) {
    Column step = Column::Zero();
    for (Eigen::Index i = 0; i < 3; ++i)
      step += (marks.data()[i] - table.col(first + i)) * table.col(column::hue + i);
    return total(squashed(step * per_unit, 1));
  };
  sum.hue = total(root_of(turn)), sum.profile_gap = total(root_of(look));
  sum.inside = total(likeness(colour)),
  sum.outside = total(likeness(squared_gap(column::outside, own.outside) * per_unit.square()));
  sum.deeper = along_hue(column::inside, own.inside), sum.beyond = along_hue(column::outside, own.outside);
  const Column overall = likeness(3 * size + strength + turn + look / 8);
  sum.like = {total(likeness(look / 2)),
              total(likeness(8 * size)),
              total(likeness(4 * strength)),
              total(likeness(10 * turn)),
              total(overall),
              total(likeness(6 * colour))};
  sum.likest = (w * overall).maxCoeff();
  return sum;
}

}  // namespace

Population::Exemplar::Exemplar(const Candidate& candidate)
    : centre{candidate.ellipse.x, candidate.ellipse.y},
      contrast_unit(candidate.appearance.contrast),
      inside(candidate.appearance.inside),
      outside(candidate.appearance.outside),
      profile(candidate.appearance.profile) {
  const Appearance& look = candidate.appearance;
  const float floor = look.contrast / 300;  // for images without noise
  traits = {static_cast<float>(std::log(radius_of(candidate.ellipse))),
            std::log(look.contrast),
            static_cast<float>(std::log(candidate.ellipse.length / candidate.ellipse.width)),
            candidate.brightness / 2,
            std::log((look.inner_texture + floor) / look.contrast) / 2,
            std::log(look.contrast / (look.outer_texture + floor)) / 2,
            (candidate.judge_logit + candidate.proposer_logit) / 8};
  for (std::size_t i = 0; i < 3; ++i) hue[i] = (inside[i] - outside[i]) / look.contrast;
  const float length = std::sqrt(hue[0] * hue[0] + hue[1] * hue[1] + hue[2] * hue[2] +
                                 0.2F);  // a ring's faint step has no sure direction
  for (float& part : hue) part /= length;
}

Population::Population(std::span<const Candidate> candidates, double pixels, bool range_known) {
  std::vector<std::pair<double, Exemplar>> ranked;
  double weights = 1e-9, sure = 0, sureness = 0, cover = 0, doubtful = 1e-9, contrast = 0, radius = 0;
  for (const Candidate& candidate : candidates) {
    const double p = logistic(candidate.logit), own = radius_of(candidate.ellipse);
    sure += p * p, cover += p * area(candidate.ellipse);
    doubtful += 1 - p, contrast += (1 - p) * std::log(candidate.appearance.contrast),
        radius += (1 - p) * std::log(own);
    const double weight =
        p * p * p * (1 - candidate.appearance.hidden) * (range_known ? 1 : prominence_of(candidate));
    if (!(weight > 1e-4)) continue;
    weights += weight, sureness += weight * p;
    // A weighted sample without replacement (Efraimidis and Spirakis 2006).
    ranked.emplace_back(-std::log(lot_of(candidate.ellipse)) / weight, candidate).second.weight =
        static_cast<float>(weight);
  }
  elite_ = table_of(elite_among(candidates, range_known), elite_rows);
  const std::size_t count = std::min(most_exemplars, ranked.size());
  std::ranges::stable_sort(ranked, {}, [](const auto& one) { return one.first; });
  const double threshold = count < ranked.size() ? ranked[count].first : 1e9;
  float top = 0;
  std::vector<Exemplar> exemplars;
  for (std::size_t i = 0; i < count; ++i) {
    Exemplar& exemplar = exemplars.emplace_back(ranked[i].second);
    exemplar.weight /=
        static_cast<float>(-std::expm1(-exemplar.weight * threshold));  // its chance to be drawn
    top = std::max(top, exemplar.weight);
  }
  for (Exemplar& exemplar : exemplars) exemplar.weight /= top;
  exemplars_ = table_of(exemplars, most_exemplars);
  sure_count_ = static_cast<float>(sure), sureness_ = static_cast<float>(sureness / weights),
  cover_ = static_cast<float>(cover / pixels);
  doubtful_count_ = static_cast<float>(doubtful);
  doubtful_contrast_ = static_cast<float>(contrast / doubtful),
  doubtful_radius_ = static_cast<float>(radius / doubtful);
}

void Population::compare(const Candidate& candidate, CueWriter& write) const {
  const Exemplar own(candidate);
  const Comparison sum = compare_with<most_exemplars>(exemplars_, own, candidate.ellipse.width),
                   elite = compare_with<elite_rows>(elite_, own, candidate.ellipse.width);
  const float per_elite = 1 / (elite.weight + 0.5F);
  for (std::size_t i = 0; i < Exemplar::trait_count; ++i)
    write(1.5F * elite.mean[i] * per_elite, elite.below[i] * per_elite);
  for (const float like : elite.like) write(std::log(like * per_elite + 0.02F) + 1.5F);
  write(elite.weight / 3 - 1, 2 * elite.hue * per_elite - 1, 3 * elite.deeper * per_elite);
  // A population of one or two says little, and its cues fade.
  const float share = 1 / (sum.weight + 0.1F), exact = 1 / sum.weight;
  for (std::size_t i = 0; i < Exemplar::trait_count; ++i) {
    const float gap = sum.mean[i] * exact,
                spread = std::sqrt(std::max(0.F, sum.squares[i] * exact - gap * gap));
    write(2.5F * sum.mean[i] * share, 5 * spread - 1, 1.5F * sum.below[i] * share);
    if (i <= Exemplar::contrast) write(0.6F * sum.mean[i] * share / (spread + 0.08F));
  }
  write(2 * sum.hue * share - 1, sum.profile_gap * share / 1.5F - 1.5F, 4 * sum.deeper * share,
        4 * sum.beyond * share);
  for (const float like : {sum.inside, sum.outside, sum.like[0], sum.like[1], sum.like[2], sum.like[3],
                           sum.like[4], sum.like[5]})
    write(std::log(like * share + 0.02F) + 1.5F);
  std::array<float, 32> usual{};
  for (std::size_t i = 0; i < usual.size(); ++i) usual[i] = sum.profile[i] * share;
  // Side light and shadows lie one way in an image, but any way: only their agreement is a cue.
  constexpr std::size_t sides = 28;
  for (std::size_t i = 0; i < sides; ++i) write(2 * (own.profile[i] - usual[i]));
  for (std::size_t i = sides; i < usual.size(); i += 2) {
    const float length = std::hypot(usual[i], usual[i + 1]);
    write(2 * length, 2 * (own.profile[i] * usual[i] + own.profile[i + 1] * usual[i + 1]) / (length + 0.1F));
  }
  constexpr float plenty = 40;  // more objects than this make a population no surer
  const float doubtful_share = doubtful_count_ / (doubtful_count_ + 1);
  write(3 * sum.likest - 1, std::log(std::min(sum.weight, plenty / 2) + 0.2F) - 1.5F,
        std::log(std::min(sure_count_, plenty) + 0.2F) - 2, 6 * sureness_ - 5, std::log(cover_ + 0.01F) + 2,
        std::log((doubtful_count_ + 2) / (sure_count_ + 2)),
        1.5F * doubtful_share * (own.traits[Exemplar::contrast] - doubtful_contrast_),
        1.5F * doubtful_share * (own.traits[Exemplar::radius] - doubtful_radius_));
  write(std::min(own.traits[Exemplar::radius], 3.F) - 2, 2 * own.traits[Exemplar::elongation] - 0.5F,
        2 * own.traits[Exemplar::grain] + 1.5F, 2 * own.traits[Exemplar::clarity] - 2, candidate.brightness);
}

}  // namespace germgrain::detail::pretrained
