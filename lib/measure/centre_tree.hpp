#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "germgrain/detect.hpp"

namespace germgrain::detail {

/// The centres of some objects, as a k-d tree.
class CentreTree {
 public:
  explicit CentreTree(std::span<const Object> objects) {
    for (const Object& object : objects) nodes_.push_back({{object.x, object.y}, nodes_.size()});
    build(nodes_, true);
  }

  /// Calls `visit(index, squared distance)` for the centres within `reach` of a point, and some others.
  /// `visit` may lower `reach`.
  void search(const Point& point, const double& reach, const auto& visit) const {
    descend(nodes_, true, point, reach, visit);
  }

 private:
  struct Node {
    Point centre;
    std::size_t index;
  };

  static void build(std::span<Node> nodes, bool by_x) {
    if (nodes.size() < 2) return;
    std::ranges::nth_element(nodes, nodes.begin() + std::ssize(nodes) / 2, {},
                             [by_x](const Node& node) { return by_x ? node.centre.x : node.centre.y; });
    build(nodes.first(nodes.size() / 2), !by_x);
    build(nodes.subspan(nodes.size() / 2 + 1), !by_x);
  }

  static void descend(std::span<const Node> nodes, bool by_x, const Point& point, const double& reach,
                      const auto& visit) {
    if (nodes.empty()) return;
    const Node& node = nodes[nodes.size() / 2];
    const double dx = point.x - node.centre.x, dy = point.y - node.centre.y, past = by_x ? dx : dy;
    visit(node.index, dx * dx + dy * dy);
    const auto low = nodes.first(nodes.size() / 2), high = nodes.subspan(nodes.size() / 2 + 1);
    descend(past < 0 ? low : high, !by_x, point, reach, visit);
    if (std::abs(past) <= reach) descend(past < 0 ? high : low, !by_x, point, reach, visit);
  }

  std::vector<Node> nodes_;
};

}  // namespace germgrain::detail
