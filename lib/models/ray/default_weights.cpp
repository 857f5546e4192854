#include <bit>
#include <cstdint>

#include "models/ray/ray_network.hpp"

namespace germgrain::detail {

const RayWeights& default_ray_weights() {
  static const RayWeights weights = [] {
    static constexpr std::array<std::int16_t, ray_weight_count> stored{
#include "models/ray/default_weights.inc"
    };
    std::array<float, ray_weight_count> values{};
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = static_cast<float>(stored[i]) * ray_weight_unit;
    return std::bit_cast<RayWeights>(values);
  }();
  return weights;
}

}  // namespace germgrain::detail
