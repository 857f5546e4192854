#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace germgrain::detail {

/// Calls `visit(i, j)`, with i < j, for the items whose members `ellipse` have centres closer on both axes
/// than the sum of their `reach`. It sweeps and prunes along x, which suits a block of items of very unequal
/// sizes.
template <class Item, class Reach, class Visit>
void for_each_close_pair(const std::vector<Item>& items, Reach reach, Visit visit) {
  struct Extent {
    double left, right, y, reach;
    std::size_t index;
  };
  std::vector<Extent> extents;
  for (const Item& item : items) {
    const double own = reach(item);
    extents.push_back({item.ellipse.x - own, item.ellipse.x + own, item.ellipse.y, own, extents.size()});
  }
  std::ranges::stable_sort(extents, {}, &Extent::left);
  for (auto one = extents.begin(); one != extents.end(); ++one)
    for (auto other = one + 1; other != extents.end() && other->left < one->right; ++other)
      if (std::abs(one->y - other->y) < one->reach + other->reach)
        visit(std::min(one->index, other->index), std::max(one->index, other->index));
}

}  // namespace germgrain::detail
