#pragma once

#include <optional>

#include "models/fibre/piece.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::fibres {

/// No width below this can be measured, in pixels.
inline constexpr double thinnest_fibre = 2;

/// The sample of a picture in which fibres up to this width are surveyed.
[[nodiscard]] std::vector<Window> fibre_survey_windows(const Window& picture, double widest);

/// Settles the noise, and the widths and the polarity that the options leave open, from the long pairs of
/// parallel edges in a sample of `picture`. Nothing if there are no widths to go by.
[[nodiscard]] std::optional<FibreSearch> survey_fibres(const Image& image, const Window& picture,
                                                       const FibreOptions& options, const Reporter& report);

}  // namespace germgrain::detail::fibres
