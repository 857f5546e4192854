#pragma once

#include <algorithm>
#include <string_view>

#include "germgrain/detail/exploration.hpp"
#include "germgrain/engine/neighbourhood.hpp"

// Moves that price several trials before they propose one (Ortner, Descombes and Zerubia 2003, sections
// 4.2.3, 4.2.4 and 7.2). A mark is named by its member, as in `&Rectangle::angle` or `&Disc::x`.
namespace germgrain {

namespace detail {
template <class S>
S with_mark(S shape, double S::*mark, double value) {
  shape.*mark = value;
  if constexpr (OrientedShape<S>) shape.angle = wrap_angle(shape.angle);
  return shape;
}
}  // namespace detail

/// Tries one mark at 2 `steps` + 1 values `step` apart, picks one by its density, and proposes a uniform
/// value within half a step of it. The ratio is f(v) p(back) / (f(u) p(forth)), where the way back is
/// explored around v.
template <Shape S>
struct PreExplore {
  static constexpr std::string_view name = "pre-explore";
  double S::*mark;
  double step = 0.1;
  std::size_t steps = 3;

  template <class M>
  void propose(Site<M>& site, Random& random, Change<S>& change) const {
    const Member<S>* member = site.pick(random);
    if (member == nullptr) return;
    const auto shifted = [&](const S& shape, std::size_t trial, double jitter = 0) {
      const double offset = static_cast<double>(trial) - static_cast<double>(steps) + jitter;
      return detail::with_mark(shape, mark, shape.*mark + offset * step);
    };
    const auto explore = [&](const S& around) {
      return detail::Exploration(site, member, 2 * steps + 1,
                                 [&](std::size_t i) { return shifted(around, i); });
    };
    const detail::Exploration forth = explore(member->shape);
    if (forth.empty()) return;
    const std::size_t trial = forth.draw(random);
    const S shape = shifted(member->shape, trial, random.uniform(-0.5, 0.5));
    if (!site.contains(shape) || site.density(shape) <= 0) return;
    const double back = explore(shape).chance(2 * steps - trial);
    if (back <= 0) return;
    change.remove(member);
    change.add(shape);
    change.ratio = site.density(shape) / site.density(member->shape) * back / forth.chance(trial);
  }
};

/// The same over fixed bins of the mark's range, so that one exploration serves both ways. As the bins
/// shrink, it becomes a Gibbs update and is always accepted.
template <Shape S>
struct GibbsLike {
  static constexpr std::string_view name = "gibbs-like";
  double S::*mark;
  Range range;
  std::size_t bins = 16;

  template <class M>
  void propose(Site<M>& site, Random& random, Change<S>& change) const {
    const Member<S>* member = site.pick(random);
    const double width = (range.max - range.min) / static_cast<double>(bins);
    if (member == nullptr || !range.contains(member->shape.*mark) || !(width > 0) || bins == 0) return;
    const auto in_bin = [&](std::size_t bin, double share) {
      return detail::with_mark(member->shape, mark, range.min + (static_cast<double>(bin) + share) * width);
    };
    const detail::Exploration law(site, member, bins, [&](std::size_t bin) { return in_bin(bin, 0.5); });
    const double back =
        law.chance(std::min(bins - 1, static_cast<std::size_t>((member->shape.*mark - range.min) / width)));
    if (back <= 0) return;
    const std::size_t bin = law.draw(random);
    const S shape = in_bin(bin, random.uniform());
    if (!site.contains(shape) || site.density(shape) <= 0) return;
    change.remove(member);
    change.add(shape);
    change.ratio = site.density(shape) / site.density(member->shape) * back / law.chance(bin);
  }
};

/// `NeighbourBirthDeath` that draws the child's marks first, and then tries it in each of `tiles` x `tiles`
/// parts of the square around its parent. The kernel's density takes the factor tiles^2 p(tile), which is
/// explored anew for every possible parent.
template <class Marks = NoMarks>
struct ExploredBirthDeath {
  static constexpr std::string_view name = "explored-birth-death";
  SquareNeighbourhood<Marks> square;
  std::size_t tiles = 4;

  template <class M, class S>
  void propose(Site<M>& site, Random& random, Change<S>& change) const {
    const double side = 2 * square.half_side / static_cast<double>(tiles);
    const auto placed = [&](S child, const S& parent, std::size_t tile, double across, double down) {
      const std::size_t column = tile % tiles, row = tile / tiles;
      child.x = parent.x - square.half_side + (static_cast<double>(column) + across) * side;
      child.y = parent.y - square.half_side + (static_cast<double>(row) + down) * side;
      return child;
    };
    const auto explore = [&](const S& parent, const S& child, const Member<S>* absent) {
      return detail::Exploration(site, absent, tiles * tiles,
                                 [&](std::size_t tile) { return placed(child, parent, tile, 0.5, 0.5); });
    };
    const auto draw = [&](const S& parent, S& child) {
      child = square.marks.draw(random);
      const detail::Exploration law = explore(parent, child, nullptr);
      if (law.empty()) return false;
      const std::size_t tile = law.draw(random);
      const double across = random.uniform();
      child = placed(child, parent, tile, across, random.uniform());
      return true;
    };
    const auto density = [&](const S& parent, const S& child, const Member<S>* absent) {
      const double uniform = square.density(parent, child);
      if (uniform <= 0) return 0.0;
      const auto index = [&](double offset) {
        return std::min(tiles - 1, static_cast<std::size_t>((offset + square.half_side) / side));
      };
      const std::size_t tile = index(child.y - parent.y) * tiles + index(child.x - parent.x);
      return uniform * static_cast<double>(tiles * tiles) * explore(parent, child, absent).chance(tile);
    };
    detail::propose_in_neighbourhood(site, square, random, change, draw, density);
  }
};

}  // namespace germgrain
