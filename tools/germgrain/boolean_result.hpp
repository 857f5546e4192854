#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "germgrain/boolean.hpp"

// What `boolean` prints.
namespace germgrain::tool {

struct BooleanContext {
  std::string method;
  std::uint64_t seed = 0;
  bool from_mask = false;
  std::optional<PixelSize> scale;  ///< Of a square pixel.
};

[[nodiscard]] std::string boolean_json(const BooleanEstimate& estimate, const BooleanContext& context);
[[nodiscard]] std::string boolean_text(const BooleanEstimate& estimate, const BooleanContext& context);

}  // namespace germgrain::tool
