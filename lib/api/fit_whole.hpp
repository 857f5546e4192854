#pragma once

#include <span>

#include "germgrain/fit.hpp"

namespace germgrain::detail {

/// Learns from images whose objects all have labels, in two ways, and keeps the better of them or the
/// default.
[[nodiscard]] Fit fit_whole(std::span<const LabelledImage> images, const FitOptions& options);

}  // namespace germgrain::detail
