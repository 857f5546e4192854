#pragma once

#include "image/raster.hpp"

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

[[nodiscard]] bool has_invalid(const Raster& raster);

/// Replaces each value v by gain (v - origin), rounded to a multiple of 2^-14. The rounding makes one picture
/// give the same bits whether it was stored as bytes, words or floats.
void rescale(Raster& raster, double origin, double gain);

}  // namespace germgrain::detail
