#pragma once

#include <span>
#include <vector>

#include "germgrain/fit.hpp"
#include "models/pretrained/reader.hpp"
#include "models/pretrained/weights.hpp"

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

/// The index of the candidate that a click means, or the number of candidates.
[[nodiscard]] std::size_t meant_by(const Click& click, std::span<const Candidate> candidates);

}  // namespace germgrain::detail::pretrained
