#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "germgrain/detail/grid.hpp"
#include "germgrain/shapes.hpp"

namespace germgrain {

/// An object with its own energy, cached because data terms are the costly ones.
template <Shape S>
struct Member {
  S shape;
  double energy = 0;
};

/// A set of objects in a window, hashed by the cell of their centre. Threads that change different cells
/// share no state. A pointer to a member holds until its cell changes.
template <Shape S>
class Configuration {
 public:
  /// Queries are fastest with a `cell_side` of about twice their radius.
  Configuration(const Box& window, double cell_side) : grid_(window, cell_side), cells_(grid_.size()) {}

  [[nodiscard]] const Box& window() const { return grid_.window(); }
  [[nodiscard]] const detail::Grid& grid() const { return grid_; }
  [[nodiscard]] const std::vector<Member<S>>& cell(std::size_t index) const { return cells_[index]; }

  /// `energy` is the object's own energy under the model that will be sampled.
  /// Returns its cell.
  std::size_t insert(const S& shape, double energy = 0) {
    const std::size_t cell = grid_.cell_of(shape.x, shape.y);
    cells_[cell].push_back({shape, energy});
    return cell;
  }

  /// The last member of the cell takes the place of the erased one. Returns that cell.
  std::size_t erase(const Member<S>* member) {
    const std::size_t cell = grid_.cell_of(member->shape.x, member->shape.y);
    auto& members = cells_[cell];
    members[static_cast<std::size_t>(member - members.data())] = members.back();
    members.pop_back();
    return cell;
  }

  /// Adds an object that interacts with the members but is not one, and never moves. It may lie outside.
  void fix(const S& shape) {
    fixed_.resize(cells_.size());
    fixed_[grid_.cell_of(shape.x, shape.y)].push_back({shape, 0});
  }

  /// Calls `visit(const Member<S>&)` for each member whose centre is closer than `radius` to `centre`.
  template <Shape Centre, class Visit>
  void for_each_near(const Centre& centre, double radius, Visit&& visit) const {
    scan(cells_, centre, radius, visit);
  }

  /// The same for the members and the fixed objects together.
  template <Shape Centre, class Visit>
  void for_each_neighbour(const Centre& centre, double radius, Visit&& visit) const {
    scan(cells_, centre, radius, visit);
    if (!fixed_.empty()) scan(fixed_, centre, radius, visit);
  }

  template <class Visit>
  void for_each(Visit&& visit) const {
    for (const auto& members : cells_)
      for (const auto& member : members) visit(member);
  }

  /// Takes time in the number of cells: a shared counter would make threads wait.
  [[nodiscard]] std::size_t size() const {
    std::size_t count = 0;
    for (const auto& members : cells_) count += members.size();
    return count;
  }

  [[nodiscard]] std::vector<S> shapes() const {
    std::vector<S> all;
    all.reserve(size());
    for_each([&](const Member<S>& member) { all.push_back(member.shape); });
    return all;
  }

 private:
  using Cells = std::vector<std::vector<Member<S>>>;

  template <class Centre, class Visit>
  void scan(const Cells& cells, const Centre& centre, double radius, Visit& visit) const {
    const Point at{centre.x, centre.y};
    const int first = grid_.column_of(at.x - radius), last = grid_.column_of(at.x + radius);
    const int top = grid_.row_of(at.y - radius), bottom = grid_.row_of(at.y + radius);
    for (int row = top; row <= bottom; ++row)
      for (int column = first; column <= last; ++column)
        for (const auto& member : cells[grid_.cell_at(column, row)])
          if (squared_distance(member.shape, at) < radius * radius) visit(member);
  }

  detail::Grid grid_;
  Cells cells_, fixed_;
};

}  // namespace germgrain
