#pragma once

#include "io/report/sheet.hpp"

// What the report of each command says.
namespace germgrain::detail {

[[nodiscard]] Sheet detect_sheet(const DetectSummary& summary, const Census& census, const ImageInfo& image);
[[nodiscard]] Sheet fibre_sheet(const FibreSummary& summary, const Census& census, const ImageInfo& image);

/// The census holds the exposed grains, in pixels of the side `step`.
[[nodiscard]] Sheet boolean_sheet(const BooleanEstimate& estimate, double step, const Census& census,
                                  const ImageInfo& image);

}  // namespace germgrain::detail
