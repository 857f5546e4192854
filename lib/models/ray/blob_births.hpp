#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "engine/birth_map.hpp"
#include "geometry/moments.hpp"
#include "models/ray/pyramid.hpp"

// The default model's reference: births where the image looks like a blob, with the radius of that blob.
namespace germgrain::detail {

struct BlobLayer {
  Range radius;
  BirthMap map;
};

/// A layer for each octave of the radii. An object gets about ten births, and bare background almost none.
/// `contrast` is that of a usual object.
[[nodiscard]] std::vector<BlobLayer> blob_layers(const Pyramid& pyramid, const Range& radius,
                                                 double contrast);

/// A PoissonLaw. Within a layer the logarithm of the radius is uniform, that of length over width has a
/// Laplace law, and the angle is uniform. The radius is that of the moment ellipse.
template <Shape S>
class BlobBirths {
 public:
  using shape_type = S;

  class Local {
   public:
    Local(const std::vector<BlobLayer>& layers, const Box& box) : layers_(&layers) {
      for (const BlobLayer& layer : layers) mass_ += parts_.emplace_back(layer.map.within(box)).mass();
    }

    [[nodiscard]] double mass() const { return mass_; }

    [[nodiscard]] S draw(Random& random) const {
      std::size_t k = 0;
      for (double rest = mass_ * random.uniform(); k + 1 < parts_.size() && rest >= parts_[k].mass(); ++k)
        rest -= parts_[k].mass();
      const Point centre = parts_[k].draw(random);
      const Range& band = (*layers_)[k].radius;
      const double diameter = 2 * band.min * std::pow(band.max / band.min, random.uniform());
      const double strain = elongation_scale / 2 * random.exponential();
      const double stretch = std::exp(random.chance(0.5) ? strain : -strain);
      return from_moments<S>(
          {centre.x, centre.y, diameter * stretch, diameter / stretch, random.uniform(0, std::numbers::pi)});
    }

   private:
    const std::vector<BlobLayer>* layers_;
    std::vector<BirthMap::Local> parts_;
    double mass_ = 0;
  };

  /// The layers must outlive the law.
  explicit BlobBirths(const std::vector<BlobLayer>& layers) : layers_(&layers) {}

  [[nodiscard]] Local within(const Box& box) const { return {*layers_, box}; }

  [[nodiscard]] double density(const S& shape) const {
    const Ellipse ellipse = moment_ellipse(shape);
    const double radius = std::sqrt(ellipse.length * ellipse.width) / 2;
    for (const BlobLayer& layer : *layers_) {
      if (!layer.radius.contains(radius)) continue;
      const double per_log_radius =
          layer.map.density(shape.x, shape.y) / std::log(layer.radius.max / layer.radius.min);
      if constexpr (OrientedShape<S>) {
        const double laplace = std::exp(-std::abs(std::log(shape.length / shape.width)) / elongation_scale);
        return per_log_radius * laplace /
               (2 * elongation_scale * std::numbers::pi * shape.length * shape.width);
      } else {
        return per_log_radius / radius;
      }
    }
    return 0;
  }

 private:
  static constexpr double elongation_scale = 0.25;
  const std::vector<BlobLayer>* layers_;
};

}  // namespace germgrain::detail
