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

[[nodiscard]] std::string boolean_json(const BooleanEstimate& estimate, const BooleanContext& context);
[[nodiscard]] std::string boolean_text(const BooleanEstimate& estimate, const BooleanContext& context);

}  // namespace germgrain::detail
