#include "models/fitted/map_search.hpp"

#include <algorithm>

#include "models/fitted/map_births.hpp"
#include "pipeline/optimise.hpp"

namespace germgrain::detail {
namespace {

using MapModel = Model<MapBirths, MapEnergy>;

constexpr double crowded_bells = 1.15;  // above this a peak may hide a second object

double step_of(const MapEnergy& energy, const Grain& grain) {
  return energy.levels()[grain.level].lattice().step;
}

/// The nearest member on the same level within `radius`.
const Member<Grain>* twin_of(const Grain& grain, const Configuration<Grain>& others, double radius) {
  const Member<Grain>* nearest = nullptr;
  others.for_each_near(grain, radius, [&](const Member<Grain>& other) {
    if (other.shape.level == grain.level &&
        (nearest == nullptr ||
         squared_distance(other.shape, grain) < squared_distance(nearest->shape, grain)))
      nearest = &other;
  });
  return nearest;
}

/// Shifts an object, or changes one of the marks that its maps have, by a uniform step.
struct Nudge {
  static constexpr std::string_view name = "nudge";
  const MapEnergy* energy;

  void propose(Site<MapModel>& site, Random& random, Change<Grain>& change) const {
    propose_symmetric(site, random, change, [&](Grain& grain) {
      const std::vector<MarkBins>& marks = energy->levels()[grain.level].marks();
      const double step = step_of(*energy, grain) / 2;
      if (marks.empty() || random.chance(0.5)) {
        grain.x += random.uniform(-step, step);
        grain.y += random.uniform(-step, step);
      } else {
        const Mark mark = marks[random.below(marks.size())].mark;
        set_mark(grain, mark,
                 mark_of(grain, mark) + random.uniform(-1, 1) * (mark == Mark::angle ? 0.1 : step));
      }
      energy->complete(grain);
    });
  }
};

/// For multiple birth and death: a newborn takes the likeliest marks, and one at a peak moves onto it.
struct Settle {
  const MapEnergy* energy;
  const Configuration<Grain>* peaks;
  double hopeless;  ///< The own energy that no neighbours make up for.

  std::optional<Member<Grain>> operator()(Site<MapModel>& site, const Grain& drawn,
                                          Random& /*random*/) const {
    const double step = step_of(*energy, drawn);
    if (twin_of(drawn, site.configuration(), 1.5 * step) != nullptr) return std::nullopt;
    Member<Grain> born;
    if (const Member<Grain>* peak = twin_of(drawn, *peaks, 1.5 * step)) {
      born = *peak;
    } else {
      born.shape = energy->likeliest({drawn.x, drawn.y}, drawn.level);
      born.energy = energy->own(born.shape);
    }
    return born.energy < hopeless ? std::optional(born) : std::nullopt;
  }
};

/// An object of another block, on the level that suits it best.
Grain adopt(const MapEnergy& energy, const Object& object) {
  Grain best;
  for (std::size_t level = 0; level < energy.levels().size(); ++level) {
    auto grain = to_shape<Grain>(object);
    grain.level = level;
    energy.complete(grain);
    if (level == 0 || grain.logit > best.logit) best = grain;
  }
  return best;
}

class Appraiser {
 public:
  explicit Appraiser(const MapEnergy& energy) : energy_(energy) {}

  /// For a possible object that is not among `others`.
  Candidate operator()(const Grain& grain, const Configuration<Grain>& others) {
    Edited<Grain>{others, {}, {}}.gather(grain, energy_.reach(), near_);
    Candidate candidate{grain, energy_.own_terms(grain).value()};
    const Terms joining = energy_.insertion_terms(grain, near_);
    for (std::size_t i = 0; i < joining.size(); ++i) candidate.terms[i] += joining[i];
    candidate.energy = dot(energy_.prior().weights, candidate.terms) + energy_.prior().offset();
    return candidate;
  }

 private:
  const MapEnergy& energy_;
  std::vector<Grain> near_;
};

/// The last step of the annealing, at zero temperature. Heat leaves objects scattered where the energy is
/// flat, so each returns to its peak unless that costs more than `slack`. Returns the peaks that have no
/// object.
std::vector<Grain> quench(const MapEnergy& energy, std::span<const Grain> peaks, double slack,
                          Configuration<Grain>& configuration) {
  Appraiser appraise(energy);
  std::vector<Grain> vacant;
  for (const Grain& peak : peaks) {
    const Member<Grain>* const twin =
        twin_of(peak, configuration, std::max(1.5 * step_of(energy, peak), peak.radius / 2));
    if (twin == nullptr) {
      vacant.push_back(peak);
      continue;
    }
    const Grain old = twin->shape;
    configuration.erase(twin);
    const bool returns = appraise(peak, configuration).energy <= appraise(old, configuration).energy + slack;
    configuration.insert(returns ? peak : old, energy.own(returns ? peak : old));
    if (!returns && squared_distance(old, peak) > std::pow(1.5 * step_of(energy, peak), 2))
      vacant.push_back(peak);
  }
  return vacant;
}

/// Where a second object would stand under a peak that holds too much probability for one: on its highest
/// side.
Grain shoulder_of(const MapEnergy& energy, const Grain& grain) {
  constexpr int directions = 12;
  const double distance = 2 * step_of(energy, grain);
  Point best;
  double highest = -forbidden;
  for (int i = 0; i < directions; ++i) {
    const double turn = 2 * std::numbers::pi * i / directions;
    const Point point{grain.x + distance * std::cos(turn), grain.y + distance * std::sin(turn)};
    if (const double logit = energy.levels()[grain.level].logit(point); logit > highest) {
      highest = logit;
      best = point;
    }
  }
  return energy.likeliest(best, grain.level);
}

}  // namespace

std::vector<Grain> find_peaks(const MapEnergy& energy, const Box& box, std::size_t most) {
  std::vector<Member<Grain>> found;
  for (std::size_t level = 0; level < energy.levels().size(); ++level) {
    const double slack = energy.levels()[level].lattice().step;
    for (const Point& peak : energy.levels()[level].peaks()) {
      // The peak of an object that the edge cuts may lie just beyond it.
      const Point inside{std::clamp(peak.x, box.x0 + 0.25, box.x1 - 0.25),
                         std::clamp(peak.y, box.y0 + 0.25, box.y1 - 0.25)};
      if (squared_distance(peak, inside) > slack * slack) continue;
      const Grain grain = energy.likeliest(inside, level);
      if (const double own = energy.own(grain); own != forbidden) found.push_back({grain, own});
    }
  }
  std::ranges::stable_sort(found, {}, &Member<Grain>::energy);
  if (found.size() > most) found.resize(most);
  std::vector<Grain> peaks;
  for (const Member<Grain>& member : found) peaks.push_back(member.shape);
  return peaks;
}

MapSolution search_maps(const MapEnergy& energy, const BlockTask& task, Sampler sampler,
                        std::size_t most_peaks) {
  const Prior& prior = energy.prior();
  const std::vector<Grain> peaks = find_peaks(energy, box_of(task.area), most_peaks);
  Configuration<Grain> configuration(box_of(task.area), std::max(16.0, energy.reach() / 2));
  Configuration<Grain> hashed_peaks = configuration, scored = configuration;
  for (const Grain& peak : peaks) hashed_peaks.insert(peak, energy.own(peak));
  for (const Object& object : task.fixed) {
    configuration.fix(adopt(energy, object));
    scored.fix(adopt(energy, object));
  }

  // Log-odds run to several units, whereas a plain object gains log 2 at most.
  const double unit = prior.keep ? 1 : 0.1;
  Search search{.sampler = sampler,
                .sweeps = 5,
                .start_temperature = 0.2 * unit,
                .end_temperature = 0.01 * unit,
                .start_births = 1.5,
                .end_births = 0.7,
                .moves = 1};
  if (sampler != Sampler::birth_death) {
    search.sweeps = 24;
    search.start_temperature = unit;
    search.start_births = search.end_births = search.moves = 4;
  }
  const MapModel model(MapBirths(energy, peaks), energy);
  MapSolution solution;
  solution.trace = optimise(model, configuration, task, search, Metropolis(Weighted{1, Nudge{&energy}}),
                            Settle{&energy, &hashed_peaks, 2 * unit});
  const std::vector<Grain> vacant = quench(energy, peaks, 0.1 * unit, configuration);

  std::vector<Member<Grain>> members;
  configuration.for_each([&](const Member<Grain>& member) { members.push_back(member); });
  std::ranges::stable_sort(members, {}, &Member<Grain>::energy);
  Appraiser appraise(energy);
  const auto score = [&](const Grain& grain) {
    solution.candidates.push_back(appraise(grain, scored));
    if (prior.probability(solution.candidates.back().energy) > least_probability) scored.insert(grain);
  };
  for (const Member<Grain>& member : members) score(member.shape);
  for (const Grain& peak : vacant) score(peak);
  for (const Member<Grain>& member : members) {
    if (!prior.keep || member.shape.bells < crowded_bells) continue;
    const Grain second = shoulder_of(energy, member.shape);
    if (box_of(task.area).contains(second.x, second.y) && energy.own(second) != forbidden &&
        twin_of(second, scored, 1.9 * step_of(energy, second)) == nullptr)
      score(second);
  }
  return solution;
}

std::vector<Object> select_peaks(std::vector<Grain> peaks, const Box& box, const PeakRule& rule) {
  std::erase_if(peaks, [&](const Grain& peak) { return peak.logit < rule.logit; });
  std::ranges::stable_sort(peaks, std::greater<>(), &Grain::logit);
  double largest = 0;
  for (const Grain& peak : peaks) largest = std::max(largest, peak.radius);
  Configuration<Grain> kept(box, std::max(16.0, largest));
  std::vector<Object> objects;
  for (const Grain& peak : peaks) {
    bool alone = true;
    kept.for_each_near(peak, rule.spacing * largest, [&](const Member<Grain>& higher) {
      alone = alone && std::sqrt(squared_distance(higher.shape, peak)) >=
                           rule.spacing * std::max(peak.radius, higher.shape.radius);
    });
    if (!alone) continue;
    kept.insert(peak);
    objects.push_back(to_object(peak));
    objects.back().score = logistic(peak.logit);
  }
  return objects;
}

}  // namespace germgrain::detail
