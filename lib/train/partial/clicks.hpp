#pragma once

#include <span>
#include <vector>

#include "germgrain/fit.hpp"
#include "models/pretrained/reader.hpp"
#include "models/pretrained/taught_model.hpp"

namespace germgrain::detail::pretrained {

struct Click {
  Ellipse ellipse;  ///< A point has no length.
  bool reject = false;
};

/// A part of an image that holds clicks.
struct ClickedView {
  const Image* image = nullptr;
  Window window;
  std::vector<Click> clicks;
};

/// Throws InputError, with what to add, if there is too little to learn from.
[[nodiscard]] std::vector<ClickedView> views_of(std::span<const LabelledImage> images);

/// The candidates of a view, before any round of the context network.
[[nodiscard]] Contest contest_in(const ClickedView& view, const Channel& channel, const Request& request,
                                 const Weights& weights);
/// The same at the sizes and polarity that detection with this model would choose for the image.
[[nodiscard]] Contest contest_as_detected(const ClickedView& view, const TaughtModel& model);

/// The index of the candidate that a click means, or the number of candidates.
[[nodiscard]] std::size_t meant_by(const Click& click, std::span<const Candidate> candidates);

/// The one that it means, and for a reject the other outlines that would take its place.
[[nodiscard]] std::vector<std::size_t> spoken_of(const Click& click, std::span<const Click> all,
                                                 std::span<const Candidate> candidates);

}  // namespace germgrain::detail::pretrained
