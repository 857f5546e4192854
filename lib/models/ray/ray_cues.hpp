#pragma once

#include <array>
#include <optional>
#include <span>

#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"
#include "models/ray/pyramid.hpp"

// What the default data term sees of an ellipse: the grey values along rays from its centre through its
// outline, and a few numbers about the whole. None changes with the image's gain or offset.
namespace germgrain::detail {

inline constexpr std::size_t ray_count = 16, ray_cue_count = 20, whole_cue_count = 20;

/// Ray k leaves the centre at the angle 2 pi k / 16 in the ellipse's own frame, where it is a unit circle.
inline constexpr std::array<float, ray_count> ray_cos{
    1,  0.92387953F,  0.70710678F,  0.38268343F,  0, -0.38268343F, -0.70710678F, -0.92387953F,
    -1, -0.92387953F, -0.70710678F, -0.38268343F, 0, 0.38268343F,  0.70710678F,  0.92387953F};
inline constexpr std::array<float, ray_count> ray_sin{
    0, 0.38268343F,  0.70710678F,  0.92387953F,  1,  0.92387953F,  0.70710678F,  0.38268343F,
    0, -0.38268343F, -0.70710678F, -0.92387953F, -1, -0.92387953F, -0.70710678F, -0.38268343F};

/// An object in the terms in which it is compared with the others of its image.
struct Traits {
  float log_radius = 0, log_elongation = 0;
  float log_contrast = 0;  ///< Of the spread of grey values in and around it.
  float log_texture = 0;   ///< Of the roughness inside it.
  float inside = 0, outside = 0;
};

struct Typical {
  Traits median;
  float radius_spread = 0, contrast_spread = 0;  ///< Mean distances from the median, of the logarithms.
};

/// Needs at least one object.
[[nodiscard]] Typical typical_of(std::span<const Traits> objects);

/// What is known of an image's objects before any is judged.
struct Expectation {
  std::optional<Range> radius;
  std::optional<Typical> typical;
};

struct RayCues {
  alignas(64) std::array<std::array<float, ray_count>, ray_cue_count> rays;
  std::array<float, whole_cue_count> whole;
  Traits traits;
};

/// False if too little of the ellipse is visible, or all that it sees is flat.
[[nodiscard]] bool measure_cues(const Pyramid& pyramid, const Ellipse& ellipse,
                                const Expectation& expectation, RayCues& cues);

}  // namespace germgrain::detail
