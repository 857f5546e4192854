#include "stats/pattern/logistic.hpp"

#include <Eigen/LU>
#include <map>

#include "germgrain/engine/random.hpp"
#include "stats/simulate/domain_shape.hpp"
#include "stats/simulate/potentials.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

using Eigen::Matrix2d;
using Eigen::Vector2d;

/// log(1 + exp(x))
double softplus(double x) { return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))); }

/// The sum of `term(i)` over [0, count), in an order that does not depend on the threads.
Matrix2d sum_of(std::size_t count, const std::function<Matrix2d(std::size_t)>& term) {
  constexpr std::size_t parts = 256;
  std::vector<Matrix2d> sums(parts, Matrix2d::Zero());
  parallel_for(parts, [&](std::size_t part) {
    for (std::size_t i = count * part / parts; i < count * (part + 1) / parts; ++i) sums[part] += term(i);
  });
  Matrix2d total = Matrix2d::Zero();
  for (const Matrix2d& sum : sums) total += sum;
  return total;
}

}  // namespace

Interaction::Interaction(const PointIndex& index, const InteractionForm& form) : index_(index), form_(form) {
  if (form.family != GibbsFamily::geyer) return;
  neighbours_.resize(index.points().size());
  for_each_piece(neighbours_.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      index.for_each_near(index.points()[i], form.range,
                          [&](std::size_t j, double) { neighbours_[i] += j != i ? 1 : 0; });
  });
}

double Interaction::operator()(const Point& place, std::size_t a, std::size_t b) const {
  double statistic = 0;
  if (form_.family == GibbsFamily::geyer) {
    statistic = saturated(place, a, b);
  } else if (form_.family == GibbsFamily::area_interaction) {
    statistic = covered(place, a, b);
  } else {
    const double each = form_.family == GibbsFamily::hardcore ? 0 : 1;
    index_.for_each_near(place, form_.range, [&](std::size_t i, double squared) {
      if (i != a && i != b) statistic += squared < square(form_.hardcore) ? forbidden : each;
    });
  }
  return form_.absolute && statistic > 0 ? forbidden : statistic;
}

double Interaction::saturated(const Point& place, std::size_t a, std::size_t b) const {
  const std::vector<Point>& points = index_.points();
  double own = 0, others = 0;
  index_.for_each_near(place, form_.range, [&](std::size_t i, double) {
    if (i == a || i == b) return;
    double count = neighbours_[i];
    for (const std::size_t gone : {a, b})
      if (gone != nobody && squared_distance(points[i], points[gone]) <= square(form_.range)) --count;
    others += std::clamp(form_.saturation - count, 0.0, 1.0);
    ++own;
  });
  return std::min(form_.saturation, own) + others;
}

double Interaction::covered(const Point& place, std::size_t a, std::size_t b) const {
  thread_local std::vector<Point> others;
  others.clear();
  index_.for_each_near(place, reach(), [&](std::size_t i, double squared) {
    if (i != a && i != b && squared < square(reach())) others.push_back(index_.points()[i]);
  });
  return others.empty() ? 0 : covered_share(place, others, form_.range);
}

Quadrature::Quadrature(const PointIndex& index, const Domain& domain, const Box& box, double border,
                       double dummy_count, std::uint64_t seed) {
  const Box& bounds = domain.bounds();
  const Box inner{std::max(box.x0, bounds.x0 + border), std::max(box.y0, bounds.y0 + border),
                  std::min(box.x1, bounds.x1 - border), std::min(box.y1, bounds.y1 - border)};
  if (!(inner.width() > 0 && inner.height() > 0)) return;
  const auto counts = [&](const Point& point) {
    return point.x >= box.x0 && point.x <= box.x1 && point.y >= box.y0 && point.y <= box.y1 &&
           domain.shape().depth(point, border) >= border;
  };
  for (std::size_t i = 0; i < index.points().size(); ++i)
    if (counts(index.points()[i])) data.push_back(i);

  constexpr double most_waste = 30;  // cells of the lattice for one in the window
  constexpr std::uint64_t dummy_stream = ~std::uint64_t{4};
  const double cells = dummy_count * std::min(most_waste, bounds.area() / domain.area());
  const double columns = std::ceil(std::min(cells, std::sqrt(cells * inner.width() / inner.height()))),
               rows = std::ceil(cells / columns);
  dummy_intensity = columns * rows / inner.area();
  std::vector<std::vector<Point>> by_row(static_cast<std::size_t>(rows));
  parallel_for(by_row.size(), [&](std::size_t row) {
    Random random(seed, dummy_stream, row);
    for (double column = 0; column < columns; ++column) {
      const Point point{inner.x0 + (column + random.uniform()) / columns * inner.width(),
                        inner.y0 + (static_cast<double>(row) + random.uniform()) / rows * inner.height()};
      if (domain.is_rectangle() || (domain.contains(point) && counts(point))) by_row[row].push_back(point);
    }
  });
  for (const std::vector<Point>& row : by_row) dummies.insert(dummies.end(), row.begin(), row.end());
}

LogisticFit::LogisticFit(const Interaction& interaction, const Quadrature& places)
    : log_dummy_intensity_(std::log(places.dummy_intensity)),
      at_data_(places.data.size()),
      at_dummies_(places.dummies.size()) {
  for_each_piece(at_data_.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      at_data_[i] =
          static_cast<float>(interaction(interaction.index().points()[places.data[i]], places.data[i]));
  });
  for_each_piece(at_dummies_.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      at_dummies_[i] = static_cast<float>(interaction(places.dummies[i]));
  });
  // The statistic takes few values, or is a share that loses nothing by this rounding.
  constexpr double resolution = 4096;
  std::map<long, Group> groups;
  for (const float statistic : at_data_) ++groups[std::lround(statistic * resolution)].data;
  interacting = groups.rbegin()->first > 0;
  for (const float statistic : at_dummies_)
    if (std::isfinite(statistic)) ++groups[std::lround(statistic * resolution)].dummies;
  for (const auto& [key, group] : groups)
    groups_.push_back({static_cast<double>(key) / resolution, group.data, group.dummies});
  maximise(static_cast<double>(at_data_.size()));
}

double LogisticFit::chance(double statistic) const {
  return std::isfinite(statistic) ? logistic(theta[0] + theta[1] * statistic - log_dummy_intensity_) : 0;
}

// Newton's method, with steps halved until they gain.
void LogisticFit::maximise(double data_count) {
  const auto likelihood_at = [&](const Vector2d& trial) {
    double sum = 0;
    for (const Group& group : groups_) {
      const double logit = trial[0] + trial[1] * group.statistic - log_dummy_intensity_;
      sum += group.data * logit - (group.data + group.dummies) * softplus(logit);
    }
    return sum;
  };
  theta = {log_dummy_intensity_ + std::log(data_count / (1 + static_cast<double>(at_dummies_.size()))), 0};
  log_likelihood = likelihood_at(theta);
  constexpr int most_steps =
      30;  // a finite maximum takes under ten; an infinite one is then as good as reached
  for (int iteration = 0; iteration < most_steps && !converged; ++iteration) {
    Vector2d score = Vector2d::Zero();
    Matrix2d information = Matrix2d::Zero();
    for (const Group& group : groups_) {
      const Vector2d z(1, group.statistic);
      const double p = chance(group.statistic), all = group.data + group.dummies;
      score += (group.data - all * p) * z;
      information += all * p * (1 - p) * z * z.transpose();
    }
    if (groups_.back().statistic == 0) information(1, 1) = 1;  // there is no interaction to fit
    Vector2d step = information.inverse() * score;
    if (!step.allFinite()) return;
    converged = step.norm() < 1e-6;
    while (step.norm() > 1e-9 &&
           !(likelihood_at(theta + step) >= log_likelihood - 1e-12 * std::abs(log_likelihood)))
      step /= 2;
    theta += step;
    log_likelihood = likelihood_at(theta);
  }
}

// The score is the sum of f = (1, t) (1 - chance) over the data, less its integral against the conditional
// intensity. Its variance has a term for single points, two for pairs, and one for the dummies' randomness.
Matrix2d LogisticFit::covariance(const Interaction& interaction, const Quadrature& places,
                                 const Quadrature& coarse) const {
  const auto f = [&](double statistic) { return Vector2d(Vector2d(1, statistic) * (1 - chance(statistic))); };
  const auto intensity = [&](double statistic) {
    return std::isfinite(statistic) ? std::exp(theta[0] + theta[1] * statistic) : 0;
  };
  Matrix2d information = Matrix2d::Zero(), variance = Matrix2d::Zero();
  for (const Group& group : groups_) {
    const Vector2d z(1, group.statistic);
    const double p = chance(group.statistic), weight = (group.data + group.dummies) * p * (1 - p);
    information += weight * z * z.transpose();
    variance += weight * (1 - p) * z * z.transpose();
  }
  if (groups_.back().statistic == 0) information(1, 1) = 1;

  const PointIndex& index = interaction.index();
  std::vector<float> at_point(index.points().size(), -1);
  for (std::size_t i = 0; i < at_data_.size(); ++i) at_point[places.data[i]] = at_data_[i];
  // One of the pair is a dummy, which also sees the pairs that a hard core forbids.
  variance += sum_of(coarse.dummies.size(), [&](std::size_t i) {
    const Point& place = coarse.dummies[i];
    const double with = intensity(interaction(place));
    Matrix2d sum = Matrix2d::Zero();
    index.for_each_near(place, interaction.reach(), [&](std::size_t v, double) {
      if (at_point[v] < 0) return;
      if (const double without = interaction(place, v); std::isfinite(without))
        sum += (intensity(without) - with) / coarse.dummy_intensity * f(without) * f(at_point[v]).transpose();
    });
    return sum;
  });
  variance += sum_of(places.data.size(), [&](std::size_t i) {
    const std::size_t u = places.data[i];
    const auto change = [&](std::size_t of, std::size_t by) {
      return Vector2d(f(at_point[of]) - f(interaction(index.points()[of], of, by)));
    };
    Matrix2d sum = Matrix2d::Zero();
    index.for_each_near(index.points()[u], interaction.reach(), [&](std::size_t v, double) {
      if (v > u && at_point[v] >= 0) sum += 2 * change(u, v) * change(v, u).transpose();
    });
    return sum;
  });
  // Neighbouring dummies differ by a little more than one differs within its own cell.
  variance += sum_of(at_dummies_.size() - 1, [&](std::size_t i) {
    if (at_dummies_[i] == at_dummies_[i + 1]) return Matrix2d(Matrix2d::Zero());
    const auto share = [&](double statistic) {
      return Vector2d(chance(statistic) * Vector2d(1, std::isfinite(statistic) ? statistic : 0));
    };
    const Vector2d difference = share(at_dummies_[i]) - share(at_dummies_[i + 1]);
    return Matrix2d(difference * difference.transpose() / 2);
  });

  const Matrix2d naive = information.inverse();
  Matrix2d result = naive * (variance + variance.transpose()) / 2 * naive;
  // In a small pattern the pairs' terms are noisy, and may even leave a negative variance.
  result.diagonal() = result.diagonal().cwiseMax(naive.diagonal());
  return result;
}

}  // namespace germgrain::detail
