#include "stats/pattern/curves.hpp"

#include <limits>
#include <mutex>
#include <numbers>
#include <numeric>

#include "stats/pattern/point_index.hpp"
#include "stats/simulate/domain_shape.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

/// The length that two rows of runs share as one slides along the other: a sum of ramps, one from each
/// meeting of two ends.
class SlidingOverlap {
 public:
  explicit SlidingOverlap(double step) : step_(step) {}

  void add(const std::vector<Range>& fixed, const std::vector<Range>& moved) {
    const double reach = step_ * (SetCovariance::reach + 1);
    for (const Range& a : fixed) {
      auto b = std::ranges::lower_bound(moved, a.min - reach, {}, &Range::max);
      for (; b != moved.end() && b->min < a.max + reach; ++b) {
        add_ramp(b->min - a.max, 1);
        add_ramp(b->min - a.min, -1);
        add_ramp(b->max - a.max, -1);
        add_ramp(b->max - a.min, 1);
      }
    }
  }

  void write(double total, float* shares) const {
    double value = start_, slope = 0;
    for (int column = 0; column < SetCovariance::columns; ++column, value += slope) {
      shares[column] = static_cast<float>(value * step_ / total);
      slope += bends_[column];
    }
  }

 private:
  void add_ramp(double from, double slope) {
    const double place = from / step_ + SetCovariance::reach;
    if (place >= SetCovariance::columns) return;
    start_ += slope * std::max(0.0, -place);
    const double column = std::floor(std::max(0.0, place)), past = std::max(0.0, place) - column;
    bends_[static_cast<std::size_t>(column)] += slope * (1 - past);
    bends_[static_cast<std::size_t>(column) + 1] += slope * past;
  }

  double step_, start_ = 0;
  std::vector<double> bends_ = std::vector<double>(SetCovariance::columns + 1);
};

SetCovariance set_covariance(const DomainShape& shape, double r_max) {
  constexpr double most_meetings = 2e6;  // for one dy; a speckled mask is judged from some of its rows
  constexpr std::size_t shifts = SetCovariance::reach + 2;
  const double step = r_max / SetCovariance::reach, rows_per_step = std::ceil(step / shape.row_height);
  SetCovariance covariance{step, rows_per_step * shape.row_height,
                           std::vector<float>(shifts * SetCovariance::columns)};
  double meetings = 0, total = 0;
  for (const std::vector<Range>& runs : shape.rows)
    meetings += square(static_cast<double>(runs.size())) * std::min(1.0, 2 * r_max / shape.bounds.width());
  const auto stride = static_cast<std::size_t>(1 + meetings / most_meetings) | 1;
  for (std::size_t row = 0; row < shape.rows.size(); row += stride)
    for (const Range& run : shape.rows[row]) total += run.max - run.min;
  parallel_for(shifts, [&](std::size_t shift) {
    const std::size_t down = shift * static_cast<std::size_t>(rows_per_step);
    SlidingOverlap overlap(step);
    for (std::size_t row = 0; row + down < shape.rows.size(); row += stride)
      overlap.add(shape.rows[row], shape.rows[row + down]);
    overlap.write(total, &covariance.shares[shift * SetCovariance::columns]);
  });
  return covariance;
}

/// `unit` is a power of two, so that whole coordinates stay exact.
PairScene scene_of(std::span<const Point> points, const Box& bounds, double unit) {
  PairScene scene;
  for (std::vector<float>* values :
       {&scene.x, &scene.x_rest, &scene.y, &scene.y_rest, &scene.to_side, &scene.to_top})
    values->resize(points.size() + PairScene::padding);
  const double width = bounds.width() / unit, height = bounds.height() / unit;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double x = (points[i].x - bounds.x0) / unit, y = (points[i].y - bounds.y0) / unit;
    constexpr double coarse = 1 << 22;
    const double rough_x = std::floor(x * coarse) / coarse, rough_y = std::floor(y * coarse) / coarse;
    scene.x[i] = static_cast<float>(rough_x);
    scene.x_rest[i] = static_cast<float>(x - rough_x);
    scene.y[i] = static_cast<float>(rough_y);
    scene.y_rest[i] = static_cast<float>(y - rough_y);
    scene.to_side[i] = static_cast<float>(std::max(0.0, std::min(x, width - x)));
    scene.to_top[i] = static_cast<float>(std::max(0.0, std::min(y, height - y)));
  }
  scene.width = static_cast<float>(width);
  scene.height = static_cast<float>(height);
  return scene;
}

}  // namespace

KFunction::KFunction(const Domain& domain, double r_max, int steps)
    : domain_(domain),
      r_max_(r_max),
      steps_(steps),
      covariance_(domain.is_rectangle() ? SetCovariance() : set_covariance(domain.shape(), r_max)) {}

std::vector<double> KFunction::operator()(std::span<const Point> points,
                                          const std::function<void(double)>& report) const {
  std::vector<double> k(static_cast<std::size_t>(steps_) + 1);
  if (points.size() < 2) return k;
  const Box& bounds = domain_.bounds();
  const PointIndex index(points, bounds, r_max_);
  const double unit = std::ldexp(1.0, std::ilogb(std::max(bounds.width(), bounds.height())));
  PairScene scene = scene_of(index.points(), bounds, unit);
  constexpr double inclusive = 1 - 3e-7;  // a pair at the very distance counts, however floats round
  scene.bins = steps_;
  scene.bins_per_unit = static_cast<float>(inclusive * unit * steps_ / r_max_);
  if (!domain_.is_rectangle()) {
    scene.covariance = &covariance_;
    scene.columns_per_unit = static_cast<float>(unit / covariance_.step_across);
    scene.rows_per_unit = static_cast<float>(unit / covariance_.step_down);
  }

  const auto count = static_cast<double>(points.size());
  std::vector<std::uint64_t> sums(k.size() + 1);
  std::mutex mutex;
  std::size_t done = 0;
  for_each_piece(points.size(), [&](std::size_t first, std::size_t last) {
    std::vector<std::uint64_t> own(sums.size());
    for (std::size_t i = first; i < last; ++i)
      index.for_each_run(index.points()[i], r_max_, i + 1, [&](std::size_t begin, std::size_t end) {
        add_pair_weights(scene, i, begin, end, own.data());
      });
    const std::lock_guard lock(mutex);
    std::ranges::transform(sums, own, sums.begin(), std::plus());
    report(static_cast<double>(done += last - first) / count);
  });
  double total = 0;
  for (std::size_t step = 1; step < k.size(); ++step)
    k[step] = (total += static_cast<double>(sums[step])) / PairScene::weight_unit * domain_.area() /
              (count * (count - 1));
  return k;
}

std::vector<double> l_of(std::vector<double> k) {
  for (double& value : k) value = std::sqrt(value / std::numbers::pi);
  return k;
}

std::vector<double> pair_correlation(std::span<const Point> points, const Domain& domain, double r_max,
                                     int steps, const std::function<void(double)>& report) {
  constexpr double stoyan = 0.15, bins_per_bandwidth = 64;
  const double step = r_max / steps;
  const double bandwidth =
      std::max(step, stoyan * std::sqrt(domain.area() / static_cast<double>(points.size())));
  const double bin = bandwidth / bins_per_bandwidth;
  const auto bins = static_cast<int>(std::ceil((r_max + bandwidth) / bin));
  const std::vector<double> k = KFunction(domain, bins * bin, bins)(points, report);
  std::vector<double> pcf{std::numeric_limits<double>::quiet_NaN()};
  for (int i = 1; i <= steps; ++i) {
    const double r = i * step;
    double sum = 0;
    for (int j = std::max(1, static_cast<int>((r - bandwidth) / bin));
         j <= bins && (j - 1) * bin < r + bandwidth; ++j)
      sum += (k[j] - k[j - 1]) * std::max(0.0, 1 - square(((j - 0.5) * bin - r) / bandwidth));
    pcf.push_back(0.75 * sum / bandwidth / (2 * std::numbers::pi * r));
  }
  return pcf;
}

std::vector<double> nearest_distribution(std::span<const Point> points, const Domain& domain, double r_max,
                                         int steps) {
  const PointIndex index(points, domain.bounds(), 0);
  const std::vector<double> nearest = index.nearest(r_max);
  const auto size = static_cast<std::size_t>(steps) + 1;
  std::vector<double> found(size + 1), ended(size + 1);
  for (std::size_t i = 0; i < nearest.size(); ++i) {
    const double seen = domain.shape().depth(index.points()[i], std::min(nearest[i], 2 * r_max));
    const auto step = static_cast<std::size_t>(std::min(std::ceil(seen * steps / r_max), steps + 1.0));
    ++ended[step];
    if (seen == nearest[i]) ++found[step];
  }
  std::vector<double> g(size);
  double at_risk = static_cast<double>(points.size()), survival = 1;
  for (std::size_t step = 0; step < size; at_risk -= ended[step++]) {
    if (at_risk > 0) survival *= 1 - found[step] / at_risk;
    g[step] = 1 - survival;
  }
  return g;
}

}  // namespace germgrain::detail
