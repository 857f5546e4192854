#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"

// Objects that explain their pixels together. Lengths are in the pixels of a Scene.
namespace germgrain::detail::crowd {

/// An ellipse with a brightness.
struct Body {
  double x = 0, y = 0, radius = 1;
  /// The matrix [[c + stretch, shear], [shear, c - stretch]] of determinant 1 makes it round.
  double stretch = 0, shear = 0;
  double level = 1;  ///< Its contrast over that of a typical object.
  double depth = 0;  ///< The deeper of two lies under the other.
  int failures = 0;  ///< Searches around it that found nothing better, since the last that did.

  [[nodiscard]] double diagonal() const { return std::sqrt(1 + stretch * stretch + shear * shear); }
};

[[nodiscard]] Body to_body(const Ellipse& ellipse);
[[nodiscard]] Ellipse to_ellipse(const Body& body);

/// The distance between two outlines, as if they were round. Negative where they overlap.
[[nodiscard]] inline double gap(const Body& a, const Body& b) {
  return std::sqrt(squared_distance(a, b)) - a.radius - b.radius;
}

/// An object's brightness by the distance from its outline: about 1 at the most, and 0 at the last knot.
struct Profile {
  static constexpr double step = 0.5;

  double radius = 1;    ///< Of a typical object. The first knot lies at its centre.
  bool scales = false;  ///< It stretches with the radius, as a sphere's does. A blurred edge does not.
  std::vector<float> knots;

  /// How far the last knot lies outside a typical outline.
  [[nodiscard]] double skirt() const { return step * static_cast<double>(knots.size() - 1) - radius; }
  /// The distance from the centre of an object of radius `r` at which it ends.
  [[nodiscard]] double extent(double r) const { return r + skirt() * (scales ? r / radius : 1); }
};

/// Student's law of a mark.
struct MarkLaw {
  double mean = 0, spread = 1, freedom = 30;

  [[nodiscard]] double energy(double value) const {
    return (freedom + 1) / 2 * std::log1p((value - mean) * (value - mean) / (freedom * spread * spread));
  }
  /// The precision of the normal law whose energy has the same slope here.
  [[nodiscard]] double precision(double value) const {
    return (freedom + 1) / (freedom * spread * spread + (value - mean) * (value - mean));
  }
};

/// What an image's isolated objects have in common, and how its objects combine.
struct Look {
  /// The energy of one more object, in nats: noise alone hardly ever gains 10.
  double price = 10;
  double contrast = 1;  ///< Of a typical object, in the image's values. Negative for dark ones.
  Profile profile;
  /// The share of what lies under an object that it hides: 0 where light adds up, 1 for silhouettes.
  double opacity = 0;
  /// A pixel's variance is `noise + noise_slope x signal`, with the contrast as the unit.
  double noise = 1, noise_slope = 0;
  double correlation = 1;  ///< So many pixels tell as much as one independent pixel.
  double temper = 1;       ///< Divides the data's energy, for correlated noise and for the model's own error.
  /// Brightness has long tails, so that it alone never splits an object.
  MarkLaw log_radius, elongation, log_level{.freedom = 4};
  Range radius;  ///< Hard limits.
  double most_elongation = 0.6;

  /// Minus the log of the marks' density, over its peak.
  [[nodiscard]] double oddness(const Body& body) const {
    return log_radius.energy(std::log(body.radius)) + elongation.energy(body.stretch) +
           elongation.energy(body.shear) + log_level.energy(std::log(body.level));
  }

  /// The nearest body that is allowed.
  [[nodiscard]] Body clamp(Body body) const;
  /// Bodies whose centres are further apart share no pixel.
  [[nodiscard]] double reach() const {
    return 2 * profile.extent(radius.max) * (std::hypot(1.0, most_elongation) + most_elongation);
  }
};

}  // namespace germgrain::detail::crowd
