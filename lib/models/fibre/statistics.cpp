#include "models/fibre/statistics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "germgrain/shapes.hpp"

namespace germgrain::detail::fibres {
namespace {

constexpr double keys_per_pixel = 100, degree = std::numbers::pi / 180;

double width_of(long key) { return static_cast<double>(key) / keys_per_pixel; }

}  // namespace

void FibreStatistics::add(std::span<const FibreSegment> fibre) {
  ++sums_.count;
  sums_.segment_count += fibre.size();
  for (const FibreSegment& segment : fibre) {
    sums_.total_length += segment.length;
    sums_.orientation.at(static_cast<std::size_t>(segment.angle / 10)) += segment.length;
    width_sum_ += segment.length * segment.width;
    width_squares_ += segment.length * segment.width * segment.width;
    doubled_angles_ += std::polar(segment.length, 2 * degree * segment.angle);
    length_by_width_[std::lround(keys_per_pixel * segment.width)] += segment.length;
  }
}

double FibreStatistics::width_quantile(double share) const {
  double below = 0;
  for (const auto& [key, length] : length_by_width_) {
    below += length;
    if (below >= share * sums_.total_length) return width_of(key);
  }
  return width_of(length_by_width_.rbegin()->first);
}

WidthHistogram FibreStatistics::histogram() const {
  constexpr double most_bins = 40;
  const double least = width_of(length_by_width_.begin()->first);
  const double most = width_of(length_by_width_.rbegin()->first);
  WidthHistogram histogram{0, 0.25, {}};
  while (most - least > most_bins * histogram.step) histogram.step *= 2;
  histogram.start = histogram.step * std::floor(least / histogram.step);
  for (const auto& [key, length] : length_by_width_) {
    histogram.shares.resize(static_cast<std::size_t>((width_of(key) - histogram.start) / histogram.step) + 1);
    histogram.shares.back() += length / sums_.total_length;
  }
  return histogram;
}

FibreSummary FibreStatistics::summary() const {
  FibreSummary summary = sums_;
  const double total = sums_.total_length;
  if (total <= 0) return summary;
  for (double& share : summary.orientation) share /= total;
  summary.width_mean = width_sum_ / total;
  summary.width_sd =
      std::sqrt(std::max(0.0, width_squares_ / total - summary.width_mean * summary.width_mean));
  summary.width_median = width_quantile(0.5);
  summary.width_histogram = histogram();
  summary.alignment = std::min(1.0, std::abs(doubled_angles_) / total);
  summary.direction = wrap_angle(std::arg(doubled_angles_) / 2) / degree;
  return summary;
}

void add_warnings(FibreSummary& summary) {
  constexpr double least_explained = 0.5, least_measurable = 3.5, most_spread = 0.6;
  std::vector<std::string>& warnings = summary.warnings;
  if (summary.count == 0) {
    warnings.emplace_back("No fibre was found. If there are some, check --width, --polarity and --channel.");
    return;
  }
  if (summary.explained_edges < least_explained)
    warnings.push_back(fmt::format(
        "The fibres explain only {:.0f} % of the image's edges, so the statistics and the porosity may "
        "not describe the mat. Look at the overlay, and check --width and --polarity.",
        100 * summary.explained_edges));
  if (summary.width_sd > most_spread * summary.width_mean)
    warnings.emplace_back(
        "The widths are very unequal, so their mean depends on how many fine threads or rims were counted. "
        "Look at the overlay, and choose the fibres with --width.");
  const Range& range = summary.width_range;
  if (summary.width_median < least_measurable)
    warnings.push_back(fmt::format(
        "Half of the length is under {} px wide, where blur hides the width. Use a higher magnification.",
        least_measurable));
  else if (range.max > 1.5 * range.min && !range.contains(summary.width_median))
    warnings.emplace_back(
        "The median width lies outside the range that was searched. Widen --width, or leave it out.");
}

}  // namespace germgrain::detail::fibres
