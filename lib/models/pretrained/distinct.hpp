#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "geometry/moments.hpp"
#include "geometry/sweep.hpp"

namespace germgrain::detail::pretrained {

/// Sorts items with a member `ellipse` by falling rank, and drops each that nearly repeats a better one.
template <class Item, class Rank>
void keep_distinct(std::vector<Item>& items, Rank rank) {
  constexpr double same_outline = 0.24;  // radii between the outlines
  std::ranges::stable_sort(items, [&](const Item& a, const Item& b) { return rank(a) > rank(b); });
  std::vector<std::pair<std::size_t, std::size_t>> twins;
  for_each_close_pair(
      items, [](const Item& item) { return item.ellipse.length / 8; },
      [&](std::size_t better, std::size_t worse) {
        if (size_of(deformation_between(items[better].ellipse, items[worse].ellipse)) < same_outline)
          twins.emplace_back(better, worse);
      });
  std::ranges::sort(twins);
  std::vector<bool> dropped(items.size());
  for (const auto& [better, worse] : twins) dropped[worse] = dropped[worse] || !dropped[better];
  std::size_t kept = 0;
  for (std::size_t i = 0; i < items.size(); ++i)
    if (!dropped[i]) items[kept++] = items[i];
  items.resize(kept);
}

}  // namespace germgrain::detail::pretrained
