#pragma once

#include <optional>

#include "geometry/moments.hpp"
#include "germgrain/detect.hpp"

namespace germgrain::detail::pretrained {

/// What the user asks for. All three stages are told.
struct Request {
  std::optional<Range> radius{};
  Polarity polarity = Polarity::automatic;  ///< For dark objects, the networks are shown the negative.

  [[nodiscard]] bool one_sided() const { return polarity == Polarity::bright || polarity == Polarity::dark; }
  /// Whether an outline is near enough to the range to be considered.
  [[nodiscard]] bool admits(const Ellipse& ellipse) const {
    constexpr double tolerance = 1.4;  // users guess their ranges
    return !radius ||
           Range{radius->min / tolerance, radius->max * tolerance + 1}.contains(radius_of(ellipse));
  }
};

}  // namespace germgrain::detail::pretrained
