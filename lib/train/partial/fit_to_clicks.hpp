#pragma once

#include <span>

#include "germgrain/fit.hpp"

namespace germgrain::detail::pretrained {

/// Teaches the default model some objects and some rejects. Throws InputError, OptionError or Cancelled.
[[nodiscard]] Fit fit_to_clicks(std::span<const LabelledImage> images, const FitOptions& options);

}  // namespace germgrain::detail::pretrained
