#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <span>
#include <vector>

#include "germgrain/pattern.hpp"
#include "stats/pattern/point_index.hpp"

// The logistic likelihood of a Gibbs model whose conditional intensity is exp(theta[0] + theta[1] t).
namespace germgrain::detail {

/// What is fixed in a model while theta is fitted.
struct InteractionForm {
  GibbsFamily family = GibbsFamily::strauss;
  double range = 0, hardcore = 0, saturation = 0;
  bool absolute = false;  ///< theta[1] is minus infinity.

  /// How far a point changes the conditional intensity.
  [[nodiscard]] double reach() const {
    return family == GibbsFamily::geyer || family == GibbsFamily::area_interaction ? 2 * range : range;
  }
};

/// The statistic t: what a new point would add to the exponent of gamma or eta.
class Interaction {
 public:
  static constexpr std::size_t nobody = ~std::size_t{0};

  /// The index must outlive it.
  Interaction(const PointIndex& index, const InteractionForm& form);

  /// Among the index's points other than `a` and `b`. Infinite where no point may lie.
  [[nodiscard]] double operator()(const Point& place, std::size_t a = nobody, std::size_t b = nobody) const;
  [[nodiscard]] const PointIndex& index() const { return index_; }
  [[nodiscard]] double reach() const { return form_.reach(); }

 private:
  [[nodiscard]] double saturated(const Point& place, std::size_t a, std::size_t b) const;
  [[nodiscard]] double covered(const Point& place, std::size_t a, std::size_t b) const;

  const PointIndex& index_;
  InteractionForm form_;
  std::vector<unsigned> neighbours_;  // of each point, for Geyer's model
};

/// The places at which the likelihood is taken: those of a box that lie at least `border` inside the window.
struct Quadrature {
  /// There is a dummy point at random in each cell of a lattice, about `dummy_count` in all.
  Quadrature(const PointIndex& index, const Domain& domain, const Box& box, double border, double dummy_count,
             std::uint64_t seed);

  std::vector<std::size_t> data;  ///< Numbers in the index, rising.
  std::vector<Point> dummies;     ///< Row by row.
  double dummy_intensity = 0;
};

class LogisticFit {
 public:
  /// The quadrature must hold data.
  LogisticFit(const Interaction& interaction, const Quadrature& places);

  /// The covariance of theta (Coeurjolly and Rubak 2013), for the interaction and places of the fit. `coarse`
  /// serves one integral over pairs.
  [[nodiscard]] Eigen::Matrix2d covariance(const Interaction& interaction, const Quadrature& places,
                                           const Quadrature& coarse) const;

  Eigen::Vector2d theta;
  double log_likelihood = 0;
  bool converged = false;    ///< Otherwise theta runs off to infinity.
  bool interacting = false;  ///< Some data point has a positive statistic.

 private:
  struct Group {
    double statistic = 0, data = 0, dummies = 0;
  };

  void maximise(double data_count);
  /// The chance that a point with this statistic is one of the data.
  [[nodiscard]] double chance(double statistic) const;

  double log_dummy_intensity_;
  std::vector<float> at_data_, at_dummies_;
  std::vector<Group> groups_;
};

}  // namespace germgrain::detail
