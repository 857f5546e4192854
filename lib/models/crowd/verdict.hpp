#pragma once

#include <span>
#include <vector>

#include "models/crowd/search.hpp"

namespace germgrain::detail::crowd {

/// Which of a detector's objects give way to which of the joint term's.
struct Verdict {
  struct Arrival {
    Explanation::Part part;
    int replaces = -1;  ///< The index of the found body that it stands for, if any.
  };

  std::vector<bool> stays;  ///< For each found body.
  std::vector<Arrival> arrivals;
  std::vector<Explanation::Part> further;
};

/// The joint term has its say only in clumps, and only where it leaves no more than noise.
[[nodiscard]] Verdict weigh(const Scene& scene, const Look& look, std::span<const Body> found,
                            const Explanation& explanation);

}  // namespace germgrain::detail::crowd
