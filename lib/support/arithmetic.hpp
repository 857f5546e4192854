#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace germgrain::detail {

[[nodiscard]] inline double square(double value) { return value * value; }
[[nodiscard]] inline double logistic(double logit) { return 1 / (1 + std::exp(-logit)); }

/// The value below which this share of the values lies; zero if there are none. Reorders them.
template <class Number>
[[nodiscard]] double select_quantile(std::vector<Number>& values, double share) {
  if (values.empty()) return 0;
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

[[nodiscard]] inline double quantile_of(std::vector<double> values, double share) {
  return select_quantile(values, share);
}

}  // namespace germgrain::detail
