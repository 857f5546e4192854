#pragma once

#include <limits>

#include "image/channel.hpp"

// Filters repeat the edge pixel, and average over the valid pixels alone, so that invalid ones make no edges.
// They give the same bits on every vector width.
namespace germgrain::detail {

/// Invalid pixels stay invalid.
[[nodiscard]] Raster gaussian_blur(const Raster& raster, double sigma);

/// Half the size, rounded up, by the weights 1 3 3 1. The pixel i lies at 2 i + 0.5 of the original, and is
/// invalid where most of its weight is.
[[nodiscard]] Raster halve(const Raster& raster);

/// The distance of each pixel from the mean of its four neighbours: noise and texture at the finest scale.
[[nodiscard]] Raster roughness(const Raster& raster);

/// Replaces hot and dead pixels, alone or in pairs, by a value of their neighbours. Optics spread even a
/// point over more than that.
void remove_spikes(Raster& raster);

/// The value between pixels; NaN outside their centres.
[[nodiscard]] inline float bilinear(const Raster& raster, double x, double y) {
  if (!(x >= 0 && y >= 0 && x < raster.width() - 1 && y < raster.height() - 1))
    return std::numeric_limits<float>::quiet_NaN();
  const int column = static_cast<int>(x), row = static_cast<int>(y);
  const auto across = static_cast<float>(x - column), down = static_cast<float>(y - row);
  const float *top = raster.row(row) + column, *bottom = top + raster.width();
  const float upper = top[0] + across * (top[1] - top[0]);
  return upper + down * (bottom[0] + across * (bottom[1] - bottom[0]) - upper);
}

[[nodiscard]] bool has_invalid(const Raster& raster);

/// Replaces each value v by gain (v - origin), rounded to a multiple of 2^-14. The rounding makes one picture
/// give the same bits whether it was stored as bytes, words or floats.
void rescale(Raster& raster, double origin, double gain);

}  // namespace germgrain::detail
