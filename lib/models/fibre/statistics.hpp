#pragma once

#include <complex>
#include <map>
#include <span>

#include "germgrain/fibres.hpp"

namespace germgrain::detail::fibres {

/// Sums over fibres, in memory that does not grow with their number.
class FibreStatistics {
 public:
  void add(std::span<const FibreSegment> fibre);
  [[nodiscard]] std::size_t count() const { return sums_.count; }
  /// Fills in the counts, the lengths and the distributions.
  [[nodiscard]] FibreSummary summary() const;

 private:
  [[nodiscard]] double width_quantile(double share) const;
  [[nodiscard]] WidthHistogram histogram() const;

  FibreSummary sums_;
  double width_sum_ = 0, width_squares_ = 0;
  std::complex<double> doubled_angles_;
  std::map<long, double> length_by_width_;  ///< Keyed by hundredths of a pixel.
};

/// Adds a sentence for each sign that a finished summary misleads.
void add_warnings(FibreSummary& summary);

}  // namespace germgrain::detail::fibres
