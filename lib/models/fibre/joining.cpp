#include "models/fibre/joining.hpp"

#include <limits>
#include <tuple>

#include "germgrain/engine/configuration.hpp"

namespace germgrain::detail::fibres {
namespace {

constexpr double longest_gap = 30;  // widths

struct Round {
  double gap_limit = 0, cost_limit = 0;
};
/// The surest links come first, however long: longer chains aim better, and leave doubtful links fewer tips.
constexpr std::array<Round, 7> rounds{{{1, 0.7},
                                       {1, 1.5},
                                       {4, 0.8},
                                       {longest_gap, 1.2},
                                       {longest_gap, 2},
                                       {longest_gap, 3},
                                       {longest_gap, 3.5}}};
constexpr std::size_t sure_rounds = 4;
constexpr double no_link = std::numeric_limits<double>::infinity();

/// A store for objects with centres in or near these pieces' bounds.
template <Shape S>
Configuration<S> store_over(const std::vector<Chain>& chains, double least_cell) {
  Box box{no_link, no_link, -no_link, -no_link};
  for (const Chain& chain : chains)
    for (const Piece& piece : chain.pieces)
      box = {std::min(box.x0, piece.strip.x), std::min(box.y0, piece.strip.y),
             std::max(box.x1, piece.strip.x + 1), std::max(box.y1, piece.strip.y + 1)};
  return {box, std::max(least_cell, std::sqrt(box.area() / static_cast<double>(chains.size())))};
}

/// How badly two tips continue one another. On an arc the chord runs along the mean of the two directions.
double link_cost(const Tip& a, const Tip& b, double gap_limit, double curviness) {
  const double width = (a.width + b.width) / 2;
  const Vector apart = b.position() - a.position(), mean = unit(a.outward - b.outward);
  const double gap = dot(apart, mean), offset = cross(mean, apart), cosine = -dot(a.outward, b.outward);
  if (cosine < 0.5 || gap < -width - 2 || gap > gap_limit * width + 2) return no_link;
  // A fibre can pass under others, but not through the background, and most of it is seen.
  if (gap > std::max(a.run, 0.0) + std::max(b.run, 0.0) + width / 2 + 2) return no_link;
  if (gap > 2 * width + std::min(a.seen + b.seen, 5 * std::min(a.seen, b.seen))) return no_link;

  const double span = std::max(0.0, gap) / width;
  const double offset_tolerance = 0.5 + width * std::min(0.25 + 0.04 * span, 0.7);
  // A fibre may go straight on, or go on bending as it did.
  const double turn = std::atan2(cross(a.outward, -b.outward), cosine);
  const double bend = a.bend && b.bend ? (*a.bend - *b.bend) / 2 : a.bend.value_or(0) - b.bend.value_or(0);
  const double expected = std::clamp(bend * (gap + a.lag + b.lag), -0.8, 0.8);
  const double surprise = turn - std::clamp(turn, std::min(0.0, expected), std::max(0.0, expected));
  const double turn_tolerance = (a.bend && b.bend ? 0.28 : 0.36) * std::sqrt(7 / std::max(span, 7.0));
  const double misfit = square(offset / offset_tolerance) + square(surprise / turn_tolerance) +
                        square(turn) / 2 + square((a.width - b.width) / (0.2 * width + 0.4));
  // Among straight fibres a kink is more likely a change from one to another, at a shallow crossing.
  const double kink = std::min(1.3, square(turn / (0.08 + 4 * curviness * (span + 3))));
  return misfit + kink + span / 20;
}

/// Tip 2 i is the front of chain i, and 2 i + 1 its back. Returns each tip's partner, or itself.
std::vector<std::size_t> match_tips(const std::vector<Chain>& chains, const Round& round) {
  const double gap_limit = round.gap_limit, curviness = curviness_of(chains);
  Configuration<Tip> tips = store_over<Tip>(chains, gap_limit * chains[0].pieces[0].strip.width);
  for (std::size_t i = 0; i < 2 * chains.size(); ++i) {
    Tip tip = chains[i / 2].tip(i % 2 == 1);
    tip.chain = i / 2;
    tips.insert(tip);
  }
  std::vector<std::tuple<double, std::size_t, std::size_t>> links;
  tips.for_each([&](const Member<Tip>& a) {
    tips.for_each_near(a.shape, 1.25 * (gap_limit + 1) * a.shape.width + 4, [&](const Member<Tip>& b) {
      const double cost =
          a.shape.chain < b.shape.chain ? link_cost(a.shape, b.shape, gap_limit, curviness) : no_link;
      if (cost < round.cost_limit) links.emplace_back(cost, a.shape.number(), b.shape.number());
    });
  });
  std::sort(links.begin(), links.end());

  // `far_end` leads from a free tip to the other free tip of all that is joined to it, and keeps rings open.
  std::vector<std::size_t> partner(2 * chains.size()), far_end(partner.size());
  for (std::size_t i = 0; i < partner.size(); ++i) {
    partner[i] = i;
    far_end[i] = i ^ 1U;
  }
  for (const auto& [cost, a, b] : links) {
    if (partner[a] != a || partner[b] != b || far_end[a] == b) continue;
    std::swap(partner[a], partner[b]);
    far_end[far_end[a]] = far_end[b];
    far_end[far_end[b]] = far_end[a];
  }
  return partner;
}

std::vector<Chain> joined(std::vector<Chain> chains, const Round& round) {
  const std::vector<std::size_t> partner = match_tips(chains, round);
  std::vector<Chain> longer;
  for (std::size_t start = 0; start < partner.size(); ++start) {
    if (partner[start] != start || chains[start / 2].pieces.empty()) continue;
    std::vector<Piece>& pieces = longer.emplace_back().pieces;
    for (std::size_t entry = start;; entry = partner[entry ^ 1U]) {
      Chain& next = chains[entry / 2];
      if (entry % 2 == 1) next.reverse();
      pieces.insert(pieces.end(), next.pieces.begin(), next.pieces.end());
      next.pieces.clear();
      if (partner[entry ^ 1U] == (entry ^ 1U)) break;
    }
  }
  return longer;
}

/// Where a longer fibre lies or must lie, whether it is seen there or not.
struct Footprint : Segment {
  double owner_length = 0;
};

Configuration<Footprint> footprints(const std::vector<Chain>& chains, const std::vector<Fibre>& fibres,
                                    double longest) {
  Configuration<Footprint> store = store_over<Footprint>(chains, longest);
  for (std::size_t i = 0; i < chains.size(); ++i) {
    const double seen = chains[i].seen_length();
    const auto add = [&](const Segment& whole) {
      const int parts = static_cast<int>(std::ceil(whole.length / longest));
      for (int part = 0; part < parts; ++part) store.insert({whole.part(part, parts), seen});
    };
    for (const FibreSegment& row : fibres[i]) add(strip_of(row));
    for (const bool back : {false, true}) {
      const Tip tip = chains[i].tip(back);
      const double shadow = std::clamp(std::min(tip.run, seen), 0.0, longest_gap * tip.width);
      add(Segment::between(tip.position(), tip.position() + shadow * tip.outward, tip.width));
    }
  }
  return store;
}

/// Where two fibres merge at a shallow angle, the outer edge of each makes a false fibre with the other's.
/// And what runs along a far wider fibre is its rim, also where only the chain tells that the fibre is there.
bool explained_by_longer(const Chain& chain, const Configuration<Footprint>& store, double radius) {
  const double seen = chain.seen_length();
  double covered = 0;
  for (const Piece& piece : chain.pieces) {
    bool found = false;
    store.for_each_near(piece.strip, radius, [&](const Member<Footprint>& member) {
      const Footprint& other = member.shape;
      const bool is_rim = other.width > 2.5 * piece.strip.width;
      const double slant = std::abs(cross(other.axis, piece.strip.axis));
      found = found || ((is_rim ? slant < 0.15 : other.owner_length > 1.5 * seen && slant < 0.4) &&
                        other.covers(piece.strip.centre(), 0.2 * piece.strip.width));
    });
    if (found && !piece.hidden) covered += piece.strip.length;
  }
  return covered > 0.6 * seen;
}

/// A short chain is as likely a grain or a ridge in the ground's texture, unless a part is very clear.
bool is_fibre(const Chain& chain, const Fibre& rows, double thinnest) {
  double length = 0, width = 0, score = 0;
  for (const FibreSegment& row : rows) {
    length += row.length;
    width += row.length * row.width;
    score = std::max(score, row.score);
  }
  if (length == 0) return false;
  width /= length;
  return width >= thinnest && chain.seen_length() >= width + std::min(width, 30.0) + 12 &&
         length >= std::min(12.0, 150 * (sure_score - score)) * width;
}

}  // namespace

std::vector<Chain> sure_chains(const std::vector<Piece>& pieces) {
  std::vector<Chain> chains;
  for (const Piece& piece : pieces) chains.push_back({{piece}});
  for (const Round& round : std::span(rounds).first(sure_rounds)) chains = joined(std::move(chains), round);
  return chains;
}

std::vector<Fibre> Joiner::take_finished(double frontier) {
  if (pending_.empty()) return {};
  std::vector<Chain> chains = sure_chains(pending_);
  pending_.clear();
  for (const Round& round : std::span(rounds).subspan(sure_rounds)) chains = joined(std::move(chains), round);

  std::vector<Fibre> fibres, finished;
  for (const Chain& chain : chains) fibres.push_back(chain.rows());
  const Configuration<Footprint> store = footprints(chains, fibres, 2 * widest_);
  const double safe = frontier - (longest_gap + 5) * widest_;
  for (std::size_t i = 0; i < chains.size(); ++i) {
    const std::vector<Piece>& pieces = chains[i].pieces;
    if (std::any_of(pieces.begin(), pieces.end(), [&](const Piece& piece) { return piece.strip.y > safe; })) {
      add(pieces);
    } else if (is_fibre(chains[i], fibres[i], thinnest_) &&
               !explained_by_longer(chains[i], store, 1.5 * widest_)) {
      finished.push_back(std::move(fibres[i]));
    }
  }
  return finished;
}

}  // namespace germgrain::detail::fibres
