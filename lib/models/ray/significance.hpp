#pragma once

#include "germgrain/shapes.hpp"
#include "models/ray/pyramid.hpp"

// Among millions of places, noise alone makes a few that look like objects. These tell them from real ones.
namespace germgrain::detail {

/// The difference of the mean grey values inside an ellipse and in a ring around it, in standard errors of
/// white noise. The noise is measured on the spot, so the tails stay Gaussian even for sparse counts.
[[nodiscard]] double significance(const Pyramid& pyramid, const Ellipse& ellipse);

/// About how many objects of this radius reach a significance in so many pixels of white noise.
[[nodiscard]] double false_alarms(double significance, double radius, double pixels);

/// By how much blur or compression has raised the significance of discs, if the window holds nothing but
/// Gaussian noise. Otherwise 1.
[[nodiscard]] double noise_inflation(const Pyramid& pyramid);

/// What an object must pass in an image where objects are rare.
struct NoiseTest {
  double pixels = 0;  ///< Of the whole image, which has a false alarm once in a hundred times.
  double inflation = 1;

  [[nodiscard]] bool passes(double significance, double radius) const {
    return false_alarms(significance / inflation, radius, pixels) < 0.01;
  }
};

}  // namespace germgrain::detail
