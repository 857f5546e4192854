#include "models/fibre/rivalry.hpp"

#include <array>
#include <map>

#include "engine/birth_map.hpp"
#include "germgrain/engine/configuration.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::fibres {
namespace {

constexpr double parallel = 0.25;    // the sine of an angle
constexpr double part_share = 0.75;  // of a width: what is wider is the same fibre
constexpr double rim_share = 0.35;
// Of what a wide strip explains, its parts explain as much in a bundle, and little in a fibre.
constexpr double bundle_fill = 0.8, fibre_fill = 0.5;
constexpr double least_owner = 0.5;  // the evidence that it takes to own rims

/// The best of the candidates that have about one place and width, and stands for them.
struct Rival : Segment {
  double evidence = 0;
  std::size_t index = 0;
};

/// Returns each candidate's rival.
std::vector<std::size_t> choose_rivals(const std::vector<Candidate>& candidates, std::vector<Rival>& rivals) {
  constexpr double classes_to_an_octave = 3;
  std::map<std::array<long, 3>, std::size_t> places;
  std::vector<std::size_t> chosen;
  for (const Candidate& candidate : candidates) {
    const Segment& s = candidate.segment;
    const double size = std::floor(classes_to_an_octave * std::log2(s.width)),
                 side = std::exp2(size / classes_to_an_octave) / 2 + 3;
    const auto place = places.try_emplace(
        {std::lround(s.y / side), std::lround(s.x / side), std::lround(size)}, rivals.size());
    const Rival own{s, candidate.evidence, place.first->second};
    if (place.second) rivals.push_back(own);
    if (own.evidence > rivals[own.index].evidence) rivals[own.index] = own;
    chosen.push_back(own.index);
  }
  return chosen;
}

/// The mean, over a strip's area, of the best evidence of the parts that cover each point.
double explained_by(const Segment& strip, const std::vector<const Rival*>& parts) {
  constexpr int stations = 3, lanes = 12;
  double sum = 0;
  for (int station = 0; station < stations; ++station) {
    for (int lane = 0; lane < lanes; ++lane) {
      const Vector point =
          strip.station(station, stations) + strip.width * ((lane + 0.5) / lanes - 0.5) * strip.normal();
      double best = 0;
      for (const Rival* part : parts)
        if (part->covers(point)) best = std::max(best, part->evidence);
      sum += best;
    }
  }
  return sum / (stations * lanes);
}

}  // namespace

std::vector<Candidate> competing_candidates(const ScaleSpace& space, double length_in_widths,
                                            double least_evidence, double most_pixels) {
  std::vector<Candidate> candidates;
  for (const Level& level : space.levels()) {
    const EdgeField& field = level.field;
    const double share = std::min(1.0, most_pixels / field.width() / field.height());
    const Range width{level.width.min / level.pitch, level.width.max / level.pitch};
    for (const Candidate& found : find_candidates(field, width, length_in_widths, least_evidence, share))
      candidates.push_back({level.from_own(found.segment), found.evidence, level.pitch / share});
  }

  std::vector<Rival> rivals;
  const std::vector<std::size_t> rival_of = choose_rivals(candidates, rivals);
  constexpr double cell_side = 24;
  Configuration<Rival> store(box_of({0, 0, space.finest().width(), space.finest().height()}), cell_side);
  for (const Rival& rival : rivals) store.insert(rival);
  std::vector<std::vector<std::size_t>> beaten(rivals.size());
  parallel_for(rivals.size(), [&](std::size_t i) {
    const Rival& wide = rivals[i];
    std::vector<const Rival*> parts;
    bool is_bundle = false;
    store.for_each_near(wide, std::hypot(wide.length, wide.width) / 2, [&](const Member<Rival>& member) {
      const Rival& thin = member.shape;
      if (thin.width > part_share * wide.width || std::abs(cross(thin.axis, wide.axis)) > parallel ||
          !wide.covers(thin.centre()))
        return;
      parts.push_back(&thin);
      is_bundle = is_bundle || (thin.width > rim_share * wide.width && thin.evidence > wide.evidence);
    });
    if (parts.empty()) return;
    const double share = explained_by(wide, parts) / wide.evidence;
    if (is_bundle || share > bundle_fill) return beaten[i].push_back(i);
    if (share > fibre_fill || wide.evidence < least_owner) return;
    for (const Rival* part : parts)
      if (part->width < rim_share * wide.width) beaten[i].push_back(part->index);
  });

  std::vector<bool> lost(rivals.size());
  for (const auto& losers : beaten)
    for (const std::size_t loser : losers) lost[loser] = true;
  std::vector<Candidate> kept;
  for (std::size_t i = 0; i < candidates.size(); ++i)
    if (!lost[rival_of[i]]) kept.push_back(candidates[i]);
  return kept;
}

}  // namespace germgrain::detail::fibres
