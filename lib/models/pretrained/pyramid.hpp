#pragma once

#include <vector>

#include "germgrain/shapes.hpp"
#include "image/filters.hpp"

namespace germgrain::detail::pretrained {

/// A window of an image at halving sizes, so that an object of any size is a few pixels across at some level.
/// Values keep the image's own units: whatever reads them compares neighbours.
class Pyramid {
 public:
  /// Level k has pixels of side 2^k. All levels share their top-left corner, and have 2 x 2 pixels at least.
  struct Level {
    Raster light;                ///< The one band, or the mean of red, green and blue.
    std::vector<Raster> chroma;  ///< Red against blue, and green against both. Empty for one band.
    Raster texture;              ///< The mean roughness of the level before. Empty at level 0.
  };

  /// `bands` holds `window`: one band, or red, green and blue. `depth` is the number of levels.
  Pyramid(std::vector<Raster> bands, const Window& window, int depth, double quantum = 0);

  /// Turns it into its negative.
  void invert();

  [[nodiscard]] const Window& window() const { return window_; }
  /// The finest step between values, such as one photon; 0 if unknown.
  [[nodiscard]] double quantum() const { return quantum_; }
  [[nodiscard]] int depth() const { return static_cast<int>(levels_.size()); }
  [[nodiscard]] const Level& level(int k) const { return levels_[static_cast<std::size_t>(k)]; }
  /// Whether the image's pixel nearest to a point lies in the window, and is valid.
  [[nodiscard]] bool valid(double x, double y) const;
  /// The coarsest level at which a length still spans four pixels.
  [[nodiscard]] int level_for(double length) const;
  /// The light, or chroma 1 or 2, at a point of the image. NaN near an invalid pixel, and outside the window.
  [[nodiscard]] float value_at(int k, const Point& point, std::size_t plane = 0) const {
    const double shrink = 1.0 / (1 << k);
    return bilinear(plane == 0 ? level(k).light : level(k).chroma[plane - 1],
                    (point.x - window_.x + 0.5) * shrink - 0.5, (point.y - window_.y + 0.5) * shrink - 0.5);
  }

 private:
  Window window_;
  double quantum_;
  std::vector<Level> levels_;
};

}  // namespace germgrain::detail::pretrained
