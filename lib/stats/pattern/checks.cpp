#include "stats/pattern/checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "germgrain/error.hpp"
#include "stats/simulate/domain_shape.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {

std::vector<std::size_t> points_outside(const Pattern& pattern) {
  std::vector<std::size_t> outside;
  for (std::size_t i = 0; i < pattern.points.size(); ++i)
    if (!pattern.domain.shape().touches(pattern.points[i])) outside.push_back(i);
  return outside;
}

std::vector<std::size_t> duplicate_points(const Pattern& pattern) {
  std::vector<std::tuple<double, double, std::size_t>> sorted;
  sorted.reserve(pattern.points.size());
  for (const Point& point : pattern.points) sorted.emplace_back(point.x, point.y, sorted.size());
  std::sort(sorted.begin(), sorted.end());
  std::vector<std::size_t> duplicates;
  for (std::size_t i = 1; i < sorted.size(); ++i)
    if (const auto [x, y, number] = sorted[i];
        x == std::get<0>(sorted[i - 1]) && y == std::get<1>(sorted[i - 1]))
      duplicates.push_back(number);
  std::ranges::sort(duplicates);
  return duplicates;
}

void check_pattern(const Pattern& pattern, const std::vector<int>& lines) {
  constexpr std::size_t fewest_points = 10;
  const std::size_t count = pattern.points.size();
  const auto first_of = [&](const std::vector<std::size_t>& faulty) {
    const std::size_t i = faulty[0];
    return fmt::format("the first is ({}, {}){}", pattern.points[i].x, pattern.points[i].y,
                       !lines.empty() && lines[i] > 0 ? fmt::format(" on line {}", lines[i]) : "");
  };
  if (const std::vector<std::size_t> outside = points_outside(pattern); !outside.empty()) {
    const Box& bounds = pattern.domain.bounds();
    throw InputError(fmt::format(
        "{}: {} of {} points lie outside the window, which spans {}:{}x{}:{} ({}); give the window in which "
        "they were sought, or add --drop-outside",
        pattern.name, outside.size(), count, bounds.x0, bounds.x1, bounds.y0, bounds.y1, first_of(outside)));
  }
  if (const std::vector<std::size_t> duplicates = duplicate_points(pattern); !duplicates.empty())
    throw InputError(fmt::format(
        "{}: {} of {} points are duplicates of earlier ones ({}); remove them, or add --drop-duplicates",
        pattern.name, duplicates.size(), count, first_of(duplicates)));
  if (count < fewest_points)
    throw InputError(fmt::format(
        "{}: too few points to tell a pattern: {}, where at least {} are needed; take a larger field",
        pattern.name, count, fewest_points));
  if (!pattern.radii.empty() &&
      (pattern.radii.size() != count || !std::ranges::all_of(pattern.radii, [](double radius) {
         return radius >= 0 && std::isfinite(radius);
       })))
    throw InputError(fmt::format("{}: give a finite radius from 0 for each point, or none", pattern.name));
}

void check_duration(double seconds, std::string_view remedy) {
  if (const double hours = seconds / 3600 / concurrency(); hours > 1)
    throw OptionError(fmt::format("this would take about {:.1f} hours; {}", hours, remedy));
}

}  // namespace germgrain::detail
