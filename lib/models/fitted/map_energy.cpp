#include "models/fitted/map_energy.hpp"

#include <algorithm>

#include "germgrain/engine/energy.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail {
namespace {

template <class S>
double share_as(const Grain& a, const Grain& b) {
  return overlap_share(S{a.x, a.y, a.length, a.width, a.angle}, S{b.x, b.y, b.length, b.width, b.angle});
}

double link_range(double radius, double other_radius) { return 2.5 * (radius + other_radius); }

/// What one neighbour means to an object.
struct Link {
  const Grain* grain;
  double strength;  ///< From 0 to 1: how near it is, and how alike in size.
  Point direction;
};

/// The terms of one object given its neighbours. Each is the best that any of them offers, so they can be
/// added in any order.
class Neighbourhood {
 public:
  Neighbourhood(const Grain& centre, double reach, std::vector<Link>& links)
      : centre_(centre), reach_(reach), links_(links) {
    links_.clear();
  }

  void add(const Grain& other) {
    const double range = std::min(reach_, link_range(centre_.radius, other.radius)),
                 squared = squared_distance(centre_, other);
    if (squared >= range * range || squared == 0) return;
    const double alike = std::min(centre_.radius, other.radius) / std::max(centre_.radius, other.radius);
    const double distance = std::sqrt(squared);
    const Link link{&other,
                    alike * alike * (1 - square(squared / (range * range))),
                    {(other.x - centre_.x) / distance, (other.y - centre_.y) / distance}};
    const double agreement = centre_.axis.x * other.axis.x + centre_.axis.y * other.axis.y;
    attraction_ = std::max(attraction_, link.strength);
    parallel_ = std::max(parallel_, link.strength * agreement * std::abs(agreement));
    perpendicular_ = std::max(perpendicular_, -link.strength * agreement * std::abs(agreement));
    for (const Link& earlier : links_) {
      const double opposite =
          -link.direction.x * earlier.direction.x - link.direction.y * earlier.direction.y;
      if (opposite > 0)
        row_ = std::max(row_, std::min(link.strength, earlier.strength) * square(square(square(opposite))));
    }
    links_.push_back(link);
  }

  void add_to(Terms& terms, double sign) const {
    terms[term::attraction] -= sign * attraction_;
    terms[term::parallel] -= sign * parallel_;
    terms[term::perpendicular] -= sign * perpendicular_;
    terms[term::row] -= sign * row_;
  }

 private:
  const Grain& centre_;
  double reach_;
  std::vector<Link>& links_;
  double attraction_ = 0, parallel_ = 0, perpendicular_ = 0, row_ = 0;
};

}  // namespace

double Rarity::operator()(double value) const {
  if (values.empty()) return 0;
  const MarkBins bins{Mark::radius, static_cast<int>(values.size()), range, true};
  const double place = std::clamp(bins.place(value), 0.0, bins.bins - 1.0);
  const auto bin = static_cast<std::size_t>(place);
  return std::lerp(values[bin], values[std::min(bin + 1, values.size() - 1)], place - std::floor(place));
}

double Prior::offset() const { return keep ? std::log(*keep / (1 - *keep)) : 0; }

double Prior::probability(double energy) const {
  return keep ? logistic(offset() - energy) : std::min(1.0, std::exp(-energy) / 2);
}

Prior plain_prior() {
  Prior prior;
  prior.weights[term::constant] = -std::numbers::ln2;
  for (const term::Index index : {term::position, term::size_misfit, term::angle_misfit, term::nesting,
                                  term::same_peak, term::repulsion})
    prior.weights[index] = 1;
  return prior;
}

Prior starting_prior() {
  Prior prior;
  prior.keep = 0.4;
  Terms& weights = prior.weights;
  weights[term::constant] = -2.75;
  weights[term::position] = 0.7;
  weights[term::mass] = 1.7;
  weights[term::surplus] = 10;
  weights[term::confidence] = weights[term::repulsion] = 1.5;
  weights[term::size_misfit] = weights[term::angle_misfit] = weights[term::overlap] = 1;
  weights[term::doubt] = weights[term::size] = weights[term::ratio] = 0.5;
  weights[term::attraction] = weights[term::parallel] = weights[term::row] = 0.4;
  weights[term::nesting] = weights[term::same_peak] = 4;
  return prior;
}

double MapEnergy::radius_of(const Grain& grain) const {
  return std::sqrt(std::max(0.0, grain.length * grain.width) /
                   (limits_.shape == ObjectShape::rectangle ? std::numbers::pi : 4));
}

void MapEnergy::complete(Grain& grain) const {
  grain.angle = wrap_angle(grain.angle);
  grain.radius = radius_of(grain);
  const Maps& maps = levels_[grain.level];
  grain.logit = maps.logit({grain.x, grain.y});
  const auto extent = [&](double side) {  // of a whole bell under the window, along one axis
    return std::sqrt(2 * std::numbers::pi /
                     (1 / square(bell_spread(side / maps.lattice().step)) + 1 / square(mass_window)));
  };
  grain.bells = maps.mass({grain.x, grain.y}) / (extent(grain.length) * extent(grain.width));
  const double elongation =
      std::clamp(3 * (grain.length - grain.width) / (grain.length + grain.width), -1.0, 1.0);
  grain.axis = elongation == 0
                   ? Point{}
                   : Point{elongation * std::cos(2 * grain.angle), elongation * std::sin(2 * grain.angle)};
}

Grain MapEnergy::blank(const Point& position, std::size_t level) const {
  const auto middle = [](const Range& range) { return (range.min + range.max) / 2; };
  if (limits_.shape != ObjectShape::disc)
    return {position.x, position.y, middle(limits_.length), middle(limits_.width), 0, level};
  return {position.x, position.y, 2 * middle(limits_.radius), 2 * middle(limits_.radius), 0, level};
}

Grain MapEnergy::likeliest(const Point& position, std::size_t level) const {
  Grain grain = blank(position, level);
  levels_[level].for_each_mark(position, [&](const MarkBins& bins, const MarkLaw& law) {
    set_mark(grain, bins.mark, bins.value(law.mode()));
  });
  const double radius = radius_of(grain),
               growth = std::clamp(radius, limits_.radius.min, limits_.radius.max) / radius;
  grain.length = std::clamp(grain.length * growth, limits_.length.min, limits_.length.max);
  grain.width = std::clamp(grain.width * growth, limits_.width.min, limits_.width.max);
  complete(grain);
  return grain;
}

std::optional<Terms> MapEnergy::own_terms(const Grain& grain) const {
  constexpr double rounding = 1e-9;
  if (grain.radius < limits_.radius.min - rounding || grain.radius > limits_.radius.max + rounding ||
      !limits_.length.contains(grain.length) || !limits_.width.contains(grain.width))
    return std::nullopt;
  Terms terms{};
  const bool likely =
      levels_[grain.level].for_each_mark({grain.x, grain.y}, [&](const MarkBins& bins, const MarkLaw& law) {
        const double best = law.log_probability(law.mode()), place = bins.place(mark_of(grain, bins.mark));
        double misfit = std::max(0.0, best - law.log_probability(place));
        if (bins.mark == Mark::angle) {
          terms[term::angle_misfit] += misfit;
          return;
        }
        misfit += square(std::max({0.0, -0.5 - place, place + 0.5 - bins.bins}));  // beyond the last bin
        terms[term::size_misfit] += misfit;
        terms[term::doubt] -= best + 1;  // about 0 for a network that is sure
      });
  if (!likely) return std::nullopt;
  terms[term::constant] = 1;
  terms[term::position] = softplus(-grain.logit);
  terms[term::confidence] = -softplus(grain.logit);
  terms[term::mass] = -std::log(grain.bells + 0.02);
  terms[term::size] = prior_->size(grain.radius);
  terms[term::ratio] = prior_->ratio(std::max(grain.length / grain.width, grain.width / grain.length));
  return terms;
}

double MapEnergy::own(const Grain& grain) const {
  const std::optional<Terms> terms = own_terms(grain);
  return terms ? dot(prior_->weights, *terms) + offset_ : forbidden;
}

void MapEnergy::add_pair(const Grain& a, const Grain& b, Terms& terms) const {
  const double squared = squared_distance(a, b);
  if (2 * squared >= square(std::max(a.length, a.width) + std::max(b.length, b.width))) return;
  const double share = limits_.shape == ObjectShape::disc
                           ? overlap_share(Disc{a.x, a.y, a.radius}, Disc{b.x, b.y, b.radius})
                       : limits_.shape == ObjectShape::ellipse ? share_as<Ellipse>(a, b)
                                                               : share_as<Rectangle>(a, b);
  // Thin shapes can stand on both sides of one peak without touching.
  if (share <= 0 && squared >= square(a.radius + b.radius)) return;
  terms[term::overlap] += share;
  terms[term::nesting] += share * share;
  terms[term::repulsion] += std::max(0.0, 1 - 2 * std::sqrt(squared) / (a.radius + b.radius));
  if (a.level != b.level) return;
  const double window = mass_window * levels_[a.level].lattice().step;
  terms[term::surplus] -=
      std::clamp(std::max(a.bells, b.bells) - 1, 0.0, 0.6) * std::exp(-squared / (4 * square(window)));
  const double valley =
      std::min(a.logit, b.logit) - levels_[a.level].logit({(a.x + b.x) / 2, (a.y + b.y) / 2});
  terms[term::same_peak] += std::clamp(1 - 4 * valley, 0.0, 1.0);
}

Terms MapEnergy::insertion_terms(const Grain& grain, std::span<const Grain> others) const {
  Terms terms{};
  for (const Grain& other : others) add_pair(grain, other, terms);
  if (prior_->neighbour_reach <= 0) return terms;
  std::vector<Link> links, their_links;
  links.reserve(32);
  their_links.reserve(32);
  Neighbourhood own(grain, prior_->neighbour_reach, links);
  for (const Grain& other : others) own.add(other);
  own.add_to(terms, 1);
  if (links.empty()) return terms;
  // The reach suits the largest objects, so among small ones most of `others` are nobody's neighbour.
  double farthest = 0, largest = 0;
  for (const Link& link : links) {
    farthest = std::max(farthest, std::sqrt(squared_distance(grain, *link.grain)));
    largest = std::max(largest, link.grain->radius);
  }
  std::vector<const Grain*> near;
  near.reserve(others.size());
  for (const Grain& other : others)
    if (squared_distance(grain, other) <= square(farthest + link_range(largest, other.radius)))
      near.push_back(&other);
  for (const Link& link : links) {
    Neighbourhood theirs(*link.grain, prior_->neighbour_reach, their_links);
    for (const Grain* other : near) theirs.add(*other);
    theirs.add_to(terms, -1);
    theirs.add(grain);
    theirs.add_to(terms, 1);
  }
  return terms;
}

double MapEnergy::reach() const {
  const double longest = limits_.shape == ObjectShape::rectangle
                             ? std::hypot(limits_.length.max, limits_.width.max)
                             : std::max(limits_.length.max, limits_.width.max);
  return std::max(longest, 2 * std::min(prior_->neighbour_reach, 5 * limits_.radius.max));
}

}  // namespace germgrain::detail
