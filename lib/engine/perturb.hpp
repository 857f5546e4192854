#pragma once

#include <cmath>
#include <string_view>

#include "germgrain/engine/moves.hpp"

namespace germgrain::detail {

/// Shifts, resizes or turns an object by a random share of its own size, so that one move serves objects of
/// all sizes. A shift or a turn keeps the size and is symmetric. A size times exp(z) has the Jacobian exp(z).
struct Perturb {
  static constexpr std::string_view name = "perturb";

  template <class M>
  void propose(Site<M>& site, Random& random, Change<typename M::shape_type>& change) const {
    constexpr double finest = 0.015, coarsest = 0.4;
    const double share = finest * std::pow(coarsest / finest, random.uniform());
    double jacobian = 1;
    propose_symmetric(site, random, change, [&]<class S>(S& shape) {
      const std::size_t kind = random.below(OrientedShape<S> ? 6 : 3);
      const double z = random.uniform(-share, share);
      if (kind < 2) {
        const double size = std::sqrt(area(shape)) / 2;
        shape.x += z * size;
        shape.y += random.uniform(-share, share) * size;
      } else if constexpr (OrientedShape<S>) {
        if (kind == 2 || kind == 3) shape.length *= std::exp(z);
        if (kind == 2 || kind == 4) shape.width *= std::exp(z);
        if (kind == 5) shape.angle = wrap_angle(shape.angle + 3 * z);
        if (kind != 5) jacobian = std::exp(kind == 2 ? 2 * z : z);
      } else {
        shape.radius *= jacobian = std::exp(z);
      }
    });
    change.ratio *= jacobian;
  }
};

}  // namespace germgrain::detail
