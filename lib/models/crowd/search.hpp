#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "models/crowd/scene.hpp"

namespace germgrain::detail::crowd {

struct Explanation {
  struct Part {
    Body body;
    double probability = 1;  ///< The share of the chain's samples that hold it.
  };

  std::vector<Part> parts;
  std::vector<Part> further;  ///< Bodies that only some samples have.
};

/// Lowers the joint energy from these bodies on, site by site, and then samples what stays in doubt.
/// `report` is called between sweeps.
[[nodiscard]] Explanation explain(const Scene& scene, const Look& look, std::span<const Body> start,
                                  std::uint64_t seed, const std::function<void()>& report);

}  // namespace germgrain::detail::crowd
