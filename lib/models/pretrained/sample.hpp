#pragma once

#include <memory>
#include <vector>

#include "models/pretrained/reader.hpp"
#include "models/pretrained/weights.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::pretrained {

/// The candidates in some windows that stand for a whole image.
struct Sample {
  std::vector<Candidate> candidates;
  double pixels = 0;
  std::shared_ptr<const Pyramid> whole;  ///< Set if one window was all of the image.
  std::vector<Window> windows;
};

/// A small image is its own sample. A large one gives evenly spread windows, and if these hold few objects,
/// its busiest ones instead. The choice depends on the pixels alone.
[[nodiscard]] Sample take_sample(const Reader& reader, const Weights& weights, const Request& request,
                                 const LevelRange& levels, const Reporter& report);

}  // namespace germgrain::detail::pretrained
