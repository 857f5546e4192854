#include "pipeline/survey_windows.hpp"

#include <algorithm>
#include <numeric>

namespace germgrain::detail {
namespace {

/// The start and the length of a window along one axis. The length is 0 where the image has no such window.
std::pair<int, int> survey_span(int size, int side, SurveyLayout layout, int index, int most) {
  if (layout == SurveyLayout::corners)
    return {std::max(0, size - side) / 2 * index, size > side || index == 1 ? std::min(side, size) : 0};
  const int count =
      std::clamp((size + (layout == SurveyLayout::cover ? side / 2 : side - 1)) / side, 1, most);
  if (index >= count) return {};
  const auto edge = [&](long long i) {
    return static_cast<int>(layout == SurveyLayout::dense ? i * size / count : i * (size / count));
  };
  const int share = edge(index + 1) - edge(index);
  const int length = share > (layout == SurveyLayout::cover ? 3 * side / 2 : side) ? side : share;
  if (layout == SurveyLayout::centred)
    return {(size - length) / 2 + (2 * index + 1 - count) * (share / 2), length};
  return {edge(index) + (share - length) / 2, length};
}

}  // namespace

std::vector<Window> survey_windows(int width, int height, int side, SurveyLayout layout) {
  const int most = layout == SurveyLayout::dense ? 8 : layout == SurveyLayout::cover ? 4 : 3;
  std::vector<int> order(static_cast<std::size_t>(most) * most);
  std::iota(order.begin(), order.end(), 0);
  if (layout == SurveyLayout::cover) order = {5, 10, 3, 12, 0, 15, 6, 9, 1, 14, 7, 8, 2, 13, 4, 11};
  if (layout == SurveyLayout::corners) order = {4, 0, 8, 2, 6, 1, 7, 3, 5};
  std::vector<Window> windows;
  for (const int place : order) {
    const auto [x, columns] = survey_span(width, side, layout, place % most, most);
    const auto [y, rows] = survey_span(height, side, layout, place / most, most);
    if (columns > 0 && rows > 0) windows.push_back({x, y, columns, rows});
  }
  return windows;
}

}  // namespace germgrain::detail
