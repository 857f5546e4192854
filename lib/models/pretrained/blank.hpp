#pragma once

#include "models/pretrained/pyramid.hpp"

namespace germgrain::detail::pretrained {

/// Whether a window of a level holds nothing but smooth light and noise, at that level and at the coarser
/// ones that its objects would show in. Bare glass then costs little, and yields no false object.
[[nodiscard]] bool is_blank(const Pyramid& pyramid, int level, const Window& window);

}  // namespace germgrain::detail::pretrained
