#pragma once

#include "germgrain/engine/random.hpp"
#include "stats/boolean/working_mask.hpp"

namespace germgrain::detail {

/// A Boolean model of ellipses, and what imaging does to its union. Lengths are in working pixels.
struct MaskModel {
  double intensity = 0;
  double median_radius = 0, log_sd = 0;  ///< Lognormal radii, of the discs with the grains' areas.
  std::optional<Range> uniform_radius;   ///< In their place.
  double elongation = 1;
  double alignment = 0, direction = 0;  ///< The length and half the angle of the mean of exp(2i angle).
  double blur = 0;
  double noise = 0, raggedness = 0;  ///< How far white and smooth noise move an outline.

  [[nodiscard]] double mean_radius() const { return median_radius * std::exp(square(log_sd) / 2); }
  [[nodiscard]] double mean_area() const {
    return std::numbers::pi * square(median_radius) * std::exp(2 * square(log_sd));
  }
};

/// Draws masks as a threshold leaves them: painted, blurred and noisy.
class MaskSimulator {
 public:
  /// `radius` is that of a typical grain, and sets the scale of ragged outlines.
  MaskSimulator(int width, int height, double radius, std::uint64_t seed);

  [[nodiscard]] BitImage draw(const MaskModel& model, Random random) const;

  /// Of the grains with their centre in the window, the share that shows some outline.
  [[nodiscard]] double exposed_share(const MaskModel& model, Random random) const;

 private:
  [[nodiscard]] std::vector<Ellipse> grains(const MaskModel& model, Random& random) const;

  int width_, height_;
  Raster white_, smooth_;  ///< Noise of unit variance. Each mask takes a window of it.
};

}  // namespace germgrain::detail
