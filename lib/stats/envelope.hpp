#pragma once

#include <span>
#include <vector>

#include "germgrain/run.hpp"

namespace germgrain::detail {

struct GlobalEnvelope {
  double p_value = 1;
  std::vector<Range> band;  ///< Spanned by the curves that the test at `level` would accept.
};

/// The two-sided global rank envelope test, with ties broken by the extreme rank length (Myllymäki and others
/// 2017). All curves have one length and finite values. The least p-value is 1 / (1 + simulated.size()).
/// `lengths` tells how many times each distance counts in a tie; by default once.
[[nodiscard]] GlobalEnvelope global_envelope(std::span<const double> observed,
                                             std::span<const std::vector<double>> simulated,
                                             double level = 0.05, std::span<const std::size_t> lengths = {});

}  // namespace germgrain::detail
