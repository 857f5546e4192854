#pragma once

#include <cstddef>
#include <vector>

#include "germgrain/engine/random.hpp"

namespace germgrain::detail {

/// Rates in numbered slots, given by their logarithms, and drawn from in logarithmic time. Sums are rebuilt
/// from their parts and never decreased, so a huge rate leaves no rounding behind.
class RateTable {
 public:
  /// Takes a free slot.
  std::size_t add(double log_rate);
  void set(std::size_t slot, double log_rate);
  void release(std::size_t slot);

  /// A rate that would overflow counts as e^600 here, but is weighed exactly by `draw`.
  [[nodiscard]] double total() const { return sums_[1]; }
  /// A slot in proportion to its rate. The total must be positive.
  [[nodiscard]] std::size_t draw(Random& random) const;

 private:
  void grow();
  [[nodiscard]] std::size_t draw_among_huge(Random& random) const;

  std::size_t leaves_ = 1;
  std::vector<double> sums_{0, 0};  // a binary heap, whose leaves are the slots
  std::vector<double> logs_;
  std::vector<std::size_t> free_;
};

}  // namespace germgrain::detail
