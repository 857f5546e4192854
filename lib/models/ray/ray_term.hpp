#pragma once

#include <cmath>
#include <optional>

#include "geometry/moments.hpp"
#include "germgrain/engine/energy.hpp"
#include "models/ray/ray_network.hpp"
#include "models/ray/size_limits.hpp"

namespace germgrain::detail {

[[nodiscard]] inline Deformation deformation_of(const Correction& c) {
  const auto cut = [](float value, float most) {
    return static_cast<double>(std::clamp(value, -most, most));
  };
  return {cut(c[0], 1), cut(c[1], 1), cut(c[2], 0.6F), cut(c[3], 0.4F), cut(c[4], 0.4F)};
}

/// The root mean square distance that an outline moves, in radii.
[[nodiscard]] inline double size_of(const Deformation& d) {
  return std::sqrt(d.growth * d.growth +
                   (d.along * d.along + d.across * d.across + d.stretch * d.stretch + d.shear * d.shear) / 2);
}

/// The default data term: minus the logit that a shape is an object's outline, plus a charge for how far the
/// network would still move it. The charge puts the minimum where the outline is right.
class RayTerm {
 public:
  struct Reading {
    double energy = forbidden;
    bool near = false;  ///< An object is within reach of the correction.
    Deformation correction;
  };

  /// The weights and the pyramid must outlive the term. Every object's energy is lower by `bonus`.
  RayTerm(const RayWeights& weights, const Pyramid& pyramid, const Expectation& expectation,
          const SizeLimits& limits, double bonus)
      : weights_(&weights), pyramid_(&pyramid), expectation_(expectation), limits_(limits), bonus_(bonus) {}

  [[nodiscard]] const SizeLimits& limits() const { return limits_; }
  [[nodiscard]] Reading read(const Ellipse& ellipse, bool round) const;

  template <Shape S>
  [[nodiscard]] Reading read(const S& shape) const {
    return read(moment_ellipse(shape), !OrientedShape<S>);
  }

  /// A shape outside the limits counts as the nearest one inside, which is how it is reported.
  template <Shape S>
  [[nodiscard]] double own(const S& shape) const {
    const S allowed = limits_.clamp(shape);
    const double excess = std::abs(area(shape) / area(allowed) - 1);
    return excess > 0.3 ? forbidden : read(allowed).energy + 10 * excess;
  }

 private:
  const RayWeights* weights_;
  const Pyramid* pyramid_;
  Expectation expectation_;
  SizeLimits limits_;
  double bonus_;
};

}  // namespace germgrain::detail
