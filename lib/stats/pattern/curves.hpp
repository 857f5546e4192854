#pragma once

#include <functional>
#include <span>
#include <vector>

#include "germgrain/domain.hpp"
#include "stats/pattern/pair_kernel.hpp"

// Summary functions, as spatstat defines them. Each is taken at `steps` + 1 even distances from 0 to `r_max`.
// `report` gets the share that is done, from any thread.
namespace germgrain::detail {

/// Ripley's K of any pattern in one window. Points that coincide are no pair.
class KFunction {
 public:
  KFunction(const Domain& domain, double r_max, int steps);
  [[nodiscard]] std::vector<double> operator()(std::span<const Point> points,
                                               const std::function<void(double)>& report) const;

 private:
  Domain domain_;
  double r_max_;
  int steps_;
  SetCovariance covariance_;
};

[[nodiscard]] std::vector<double> l_of(std::vector<double> k);

/// With Epanechnikov's kernel and Stoyan's bandwidth, or one step if that is wider.
[[nodiscard]] std::vector<double> pair_correlation(std::span<const Point> points, const Domain& domain,
                                                   double r_max, int steps,
                                                   const std::function<void(double)>& report);

/// The distribution of the distance to the nearest neighbour, which the window's edge censors.
[[nodiscard]] std::vector<double> nearest_distribution(std::span<const Point> points, const Domain& domain,
                                                       double r_max, int steps);

}  // namespace germgrain::detail
