#pragma once

#include <Eigen/Core>

#include "stats/boolean/bit_image.hpp"

namespace germgrain::detail {

/// Measures masks in one window. Each statistic is a ratio over the pixels that lie deep enough in the window
/// to know it, so windows of different sizes can be compared.
class MaskMeter {
 public:
  /// `radius` is that of a typical grain. `trace` is a share of the window that is as good as nothing, and
  /// keeps logarithms finite.
  MaskMeter(const BitImage& valid, double radius, double trace);

  /// Without specks and pinholes. The other functions take such a mask.
  [[nodiscard]] BitImage cleaned(const BitImage& grains) const;

  /// What the model is fitted to: logarithms and ratios, so that a like change in any is as notable.
  /// Anisotropy is taken along `direction`.
  [[nodiscard]] Eigen::VectorXd features(const BitImage& grains, double direction) const;

  /// The direction in which the grains are longest, in radians.
  [[nodiscard]] double direction(const BitImage& grains) const;

  [[nodiscard]] double cover(const BitImage& grains) const;

  /// The share of the vacant pixels that lie within each distance of a grain, as an octagon measures it.
  [[nodiscard]] Eigen::VectorXd contact(const BitImage& grains, std::span<const int> distances) const;

  /// Of two pixels at each distance, averaged over four directions.
  [[nodiscard]] Eigen::VectorXd correlation(const BitImage& grains, std::span<const int> distances) const;

 private:
  [[nodiscard]] const BitImage& inside(int depth) const { return inside_[static_cast<std::size_t>(depth)]; }
  [[nodiscard]] double share(const BitImage& set, int depth) const;
  [[nodiscard]] int steps(double radii) const;
  [[nodiscard]] double mismatch(const BitImage& grains, int dx, int dy) const;
  [[nodiscard]] Eigen::Vector2d anisotropy(const BitImage& grains) const;
  void add_minkowski(const BitImage& set, int depth, std::vector<double>& features) const;
  void add_curvatures(const BitImage& grains, std::vector<double>& features) const;

  double radius_, trace_;
  std::vector<BitImage> inside_;  ///< The window, eroded by 0, 1, 2 and more steps.
  std::vector<double> areas_;
};

}  // namespace germgrain::detail
