#pragma once

#include <cmath>
#include <numbers>
#include <string_view>
#include <utility>

#include "germgrain/engine/site.hpp"

namespace germgrain {

/// Splits a uniform object u into a and b, or merges a uniform object a with a uniform one of its k
/// neighbours within `reach`, equally often. The first part takes a uniform share w of the whole, and the
/// weighted centre stays.
///
/// A disc keeps its area, and its parts are a uniform vector apart. An oriented shape is cut across its
/// length; the parts lie end to end, up to `jitter`, and their widths and angles differ from the whole's by
/// opposite amounts. With q the density of those draws and J the Jacobian, the ratio of a split is
/// f(a) f(b) n J / (f(u) (n + 1) k q).
struct SplitMerge {
  static constexpr std::string_view name = "split-merge";
  double reach = 1;          ///< The parts' centres are closer than this.
  double least_share = 0.2;  ///< Between 0 and 0.5.
  double jitter = 1;         ///< Oriented shapes: of the offset along each axis, and of the width.
  double turn = 0.3;         ///< Oriented shapes: of the angle, under pi / 4.

  template <class M, class S>
  void propose(Site<M>& site, Random& random, Change<S>& change) const {
    const bool splitting = random.coin();
    const Member<S>* picked = site.pick(random);
    if (picked == nullptr) return;
    const auto count = static_cast<double>(site.count());
    if (splitting) {
      const auto [a, b] = split(picked->shape, random);
      if (!site.contains(a) || !site.contains(b) || squared_distance(a, b) >= reach * reach) return;
      const double parts = site.density(a) * site.density(b), density = split_density(a, b);
      if (parts <= 0 || density <= 0) return;
      double partners = 1;
      site.for_each_near(a, reach, [&](const Member<S>& other) { partners += &other != picked ? 1 : 0; });
      change.remove(picked);
      change.add(a);
      change.add(b);
      change.ratio = parts * count / (site.density(picked->shape) * (count + 1) * partners * density);
      return;
    }
    const Member<S>* partner = nullptr;
    double partners = 0;
    site.for_each_near(picked->shape, reach, [&](const Member<S>& other) {
      if (&other != picked && random.chance(1 / ++partners)) partner = &other;
    });
    if (partner == nullptr) return;
    const S &a = picked->shape, &b = partner->shape;
    const double density = split_density(a, b);
    if (density <= 0) return;
    const S whole = merged(a, b);
    if (!site.contains(whole) || site.density(whole) <= 0) return;
    change.remove(picked);
    change.remove(partner);
    change.add(whole);
    change.ratio =
        site.density(whole) * count * partners * density / (site.density(a) * site.density(b) * (count - 1));
  }

 private:
  template <class S>
  static double share_of(const S& a, const S& b) {
    if constexpr (OrientedShape<S>) {
      return a.length / (a.length + b.length);
    } else {
      return a.radius * a.radius / (a.radius * a.radius + b.radius * b.radius);
    }
  }

  /// Half the shorter turn from b to a.
  template <class S>
  static double half_turn(const S& a, const S& b) {
    return std::remainder(a.angle - b.angle, std::numbers::pi) / 2;
  }

  template <class S>
  std::pair<S, S> split(const S& whole, Random& random) const {
    const double share = random.uniform(least_share, 1 - least_share);
    S a = whole, b = whole;
    double dx = 0, dy = 0;
    if constexpr (OrientedShape<S>) {
      const double along = random.coin() ? whole.length / 2 : -whole.length / 2;
      dx = along * std::cos(whole.angle) + random.uniform(-jitter, jitter);
      dy = -along * std::sin(whole.angle) + random.uniform(-jitter, jitter);
      const double widening = random.uniform(-jitter, jitter), turning = random.uniform(-turn, turn);
      a.length *= share;
      b.length *= 1 - share;
      a.width += widening;
      b.width -= widening;
      a.angle = wrap_angle(whole.angle + turning);
      b.angle = wrap_angle(whole.angle - turning);
    } else {
      const double distance = reach * std::sqrt(random.uniform());
      const double direction = random.uniform(0, 2 * std::numbers::pi);
      dx = distance * std::cos(direction);
      dy = distance * std::sin(direction);
      a.radius *= std::sqrt(share);
      b.radius *= std::sqrt(1 - share);
    }
    a.x -= (1 - share) * dx;
    a.y -= (1 - share) * dy;
    b.x += share * dx;
    b.y += share * dy;
    return {a, b};
  }

  template <class S>
  static S merged(const S& a, const S& b) {
    const double share = share_of(a, b);
    S whole = a;
    whole.x = share * a.x + (1 - share) * b.x;
    whole.y = share * a.y + (1 - share) * b.y;
    if constexpr (OrientedShape<S>) {
      whole.length = a.length + b.length;
      whole.width = (a.width + b.width) / 2;
      whole.angle = wrap_angle(b.angle + half_turn(a, b));
    } else {
      whole.radius = std::hypot(a.radius, b.radius);
    }
    return whole;
  }

  /// q / J, or zero if no split gives these parts.
  template <class S>
  double split_density(const S& a, const S& b) const {
    const double share = share_of(a, b), shares = 1 - 2 * least_share;
    if (!(share > least_share && share < 1 - least_share)) return 0;
    const S whole = merged(a, b);
    if constexpr (OrientedShape<S>) {
      // Parts are never equally wide. Under a fixed width no split succeeds, so no merge may either.
      if (a.width == b.width) return 0;
      if (std::abs(a.width - b.width) > 2 * jitter || std::abs(half_turn(a, b)) > turn) return 0;
      double ends = 0;  // both ends can give the offset of a short shape
      for (const double along : {whole.length / 2, -whole.length / 2}) {
        const double dx = b.x - a.x - along * std::cos(whole.angle);
        const double dy = b.y - a.y + along * std::sin(whole.angle);
        ends += std::abs(dx) <= jitter && std::abs(dy) <= jitter ? 0.5 : 0;
      }
      const double jacobian = 4 * whole.length;
      return ends / (shares * 8 * jitter * jitter * jitter * 2 * turn * jacobian);
    } else {
      const double jacobian = whole.radius / (2 * std::sqrt(share * (1 - share)));
      return 1 / (shares * std::numbers::pi * reach * reach * jacobian);
    }
  }
};

}  // namespace germgrain
