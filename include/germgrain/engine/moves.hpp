#pragma once

#include <string_view>

#include "germgrain/engine/site.hpp"

// The plain moves. Each stands beside its Green ratio; n counts the site's objects before the move.
namespace germgrain {

/// A birth from the reference, or the death of a uniform object, equally often. With m the site's reference
/// mass the ratios are m / (n + 1) and n / m: the reference's density cancels.
struct BirthDeath {
  static constexpr std::string_view name = "birth-death";

  template <class M>
  void propose(Site<M>& site, Random& random, Change<typename M::shape_type>& change) const {
    const double mass = site.births().mass(), count = static_cast<double>(site.count());
    if (mass <= 0) return;
    if (random.coin()) {
      change.add(site.births().draw(random));
      change.ratio = mass / (count + 1);
    } else if (const auto* victim = site.pick(random)) {
      change.remove(victim);
      change.ratio = count / mass;
    }
  }
};

/// Replaces a uniform object u by v = alter(u), for an `alter` that is symmetric and keeps volume. The ratio
/// is f(v) / f(u), with f the reference's density.
template <class M, class Alter>
void propose_symmetric(Site<M>& site, Random& random, Change<typename M::shape_type>& change, Alter&& alter) {
  const auto* member = site.pick(random);
  if (member == nullptr) return;
  auto shape = member->shape;
  alter(shape);
  change.remove(member);
  change.add(shape);
  const double after = site.density(shape);
  change.ratio = after > 0 ? after / site.density(member->shape) : 0;
}

/// Shifts the centre by up to `step` along each axis.
struct Translate {
  static constexpr std::string_view name = "translate";
  double step = 1;

  template <class M>
  void propose(Site<M>& site, Random& random, Change<typename M::shape_type>& change) const {
    propose_symmetric(site, random, change, [&](auto& shape) {
      shape.x += random.uniform(-step, step);
      shape.y += random.uniform(-step, step);
    });
  }
};

/// Turns by up to `step` radians.
struct Rotate {
  static constexpr std::string_view name = "rotate";
  double step = 0.2;

  template <class M>
  void propose(Site<M>& site, Random& random, Change<typename M::shape_type>& change) const {
    propose_symmetric(site, random, change, [&](auto& shape) {
      shape.angle = wrap_angle(shape.angle + random.uniform(-step, step));
    });
  }
};

/// Changes a disc's radius by up to `step`, or moves one side of an oriented shape by up to `step` while the
/// opposite side stays, which shifts the centre by half as much.
struct Dilate {
  static constexpr std::string_view name = "dilate";
  double step = 1;

  template <class M>
  void propose(Site<M>& site, Random& random, Change<typename M::shape_type>& change) const {
    propose_symmetric(site, random, change, [&]<class S>(S& shape) {
      const double growth = random.uniform(-step, step);
      if constexpr (OrientedShape<S>) {
        const bool lengthwise = random.coin();
        const double shift = random.coin() ? growth / 2 : -growth / 2;
        const double cos = std::cos(shape.angle), sin = std::sin(shape.angle);
        (lengthwise ? shape.length : shape.width) += growth;
        shape.x += shift * (lengthwise ? cos : sin);
        shape.y += shift * (lengthwise ? -sin : cos);
      } else {
        shape.radius += growth;
      }
    });
  }
};

}  // namespace germgrain
