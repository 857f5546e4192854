#pragma once

#include <vector>

#include "models/pretrained/pyramid.hpp"
#include "models/pretrained/request.hpp"

namespace germgrain::detail::pretrained {

inline constexpr int contrast_plane_count = 8;
/// Local means come from the level that lies so much deeper.
inline constexpr int mean_levels = 2;

/// What the proposer sees of a window of one level, in that level's pixels from the pyramid's corner. Each
/// plane is a contrast over what is usual nearby, so gain, offset and distant pixels change nothing. The
/// window's corner and sides are multiples of 4. The last plane spells out the request in each
/// cell of 2 x 2 pixels. Planes are 0 on invalid pixels and off the level.
void contrast_planes(const Pyramid& pyramid, int level, const Window& window, const Request& request,
                     std::vector<Raster>& planes);

}  // namespace germgrain::detail::pretrained
