#pragma once

#include <array>

#include "geometry/frame.hpp"
#include "models/pretrained/pyramid.hpp"
#include "models/pretrained/request.hpp"

// What the judge sees of an ellipse: profiles along rays from its centre, in units of their own spread.
namespace germgrain::detail::pretrained {

inline constexpr int ray_count = 16, ray_cue_count = 32, whole_cue_count = 32;

/// The rays leave at even turns in the frame where the ellipse is a circle.
[[nodiscard]] inline const std::array<Point, ray_count>& ray_directions() { return directions<ray_count>(); }

/// How an object looks, for comparing it with others of the same image.
struct Appearance {
  std::array<float, 3> inside{}, outside{};  ///< Light and chroma, in the image's units.
  float contrast = 0;                        ///< The usual spread along a ray.
  float inner_texture = 0, outer_texture = 0;
  float hidden = 0;  ///< The share of the outline that is off the image or invalid.
  /// The cues averaged over the rays, and then the direction of side light and of a shadow.
  std::array<float, 32> profile{};
};

/// Fills `ray_count` rows of `rays`, and `whole`. Returns false, with zeros in both, where the ellipse is
/// mostly hidden or all is flat.
bool read_rays(const Pyramid& pyramid, const Ellipse& ellipse, const Request& request, float* rays,
               float* whole, Appearance& appearance);

}  // namespace germgrain::detail::pretrained
