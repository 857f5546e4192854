#pragma once

#include "germgrain/boolean.hpp"

// What `boolean` prints.
namespace germgrain::detail {

struct BooleanContext {
  BooleanMethod method = BooleanMethod::mle;
  std::uint64_t seed = 0;
  bool from_mask = false;
  std::optional<PixelSize> scale;  ///< Of a square pixel.
};

/// Which estimator gave the answer, and whether it is exact; what the test says of the model.
[[nodiscard]] std::string estimator_text(const BooleanEstimate& estimate);
[[nodiscard]] std::string verdict_text(const BooleanEstimate& estimate);

[[nodiscard]] std::string boolean_json(const BooleanEstimate& estimate, const BooleanContext& context);
[[nodiscard]] std::string boolean_text(const BooleanEstimate& estimate, const BooleanContext& context);

}  // namespace germgrain::detail
