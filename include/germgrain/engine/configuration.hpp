#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "germgrain/detail/grid.hpp"
#include "germgrain/detail/sketch.hpp"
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
  /// Queries are fastest with a `cell_side` of at least twice their radius, and up to three objects per cell.
  Configuration(const Box& window, double cell_side)
      : grid_(window, cell_side), cells_(grid_.size()), sketches_(grid_.size()) {}

  [[nodiscard]] const Box& window() const { return grid_.window(); }
  [[nodiscard]] const detail::Grid& grid() const { return grid_; }
  [[nodiscard]] const std::vector<Member<S>>& cell(std::size_t index) const { return cells_[index]; }

  /// `energy` is the object's own energy under the model that will be sampled.
  /// Returns its cell.
  std::size_t insert(const S& shape, double energy = 0) {
    const std::size_t cell = grid_.cell_of(shape.x, shape.y);
    sketch(cell, cells_[cell].size(), shape);
    cells_[cell].push_back({shape, energy});
    return cell;
  }

  /// The last member of the cell takes the place of the erased one. Returns that cell.
  std::size_t erase(const Member<S>* member) {
    const std::size_t cell = grid_.cell_of(member->shape.x, member->shape.y);
    auto& members = cells_[cell];
    const auto slot = static_cast<std::size_t>(member - members.data());
    members[slot] = members.back();
    members.pop_back();
    if (members.size() < detail::Sketch::slots) {
      sketches_[cell].replace(slot, members.size());
    } else if (members.size() == detail::Sketch::slots) {
      sketches_[cell] = {};
      for (std::size_t i = 0; i < members.size(); ++i) sketch(cell, i, members[i].shape);
    }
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
    for_each_near(centre, radius, grid_.all(), visit);
  }

  /// The same within some cells. It reads no others.
  template <Shape Centre, class Visit>
  void for_each_near(const Centre& centre, double radius, const detail::CellSpan& span, Visit&& visit) const {
    const Point at{centre.x, centre.y};
    const auto within_radius = [&](const Member<S>& member) {
      if (squared_distance(member.shape, at) < radius * radius) visit(member);
    };
    const Square square = around(at, radius, span);
    if (!scan_sketches(square, within_radius)) scan(cells_, square, within_radius);
  }

  /// The same for the members and the fixed objects together.
  template <Shape Centre, class Visit>
  void for_each_neighbour(const Centre& centre, double radius, Visit&& visit) const {
    for_each_near(centre, radius, visit);
    if (fixed_.empty()) return;
    scan(fixed_, around({centre.x, centre.y}, radius, grid_.all()), [&](const Member<S>& member) {
      if (squared_distance(member.shape, centre) < radius * radius) visit(member);
    });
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

  static constexpr std::uint64_t ticks = detail::Grid::ticks;

  /// In ticks, with both ends included.
  struct Square {
    std::uint64_t left, top, right, bottom;
  };

  [[nodiscard]] Square around(const Point& at, double radius, const detail::CellSpan& span) const {
    const auto start = [](int cell) { return static_cast<std::uint64_t>(cell) * ticks; };
    return {std::max(grid_.tick_across(at.x - radius), start(span.column0)),
            std::max(grid_.tick_down(at.y - radius), start(span.row0)),
            std::min(grid_.tick_across(at.x + radius), start(span.column1) - 1),
            std::min(grid_.tick_down(at.y + radius), start(span.row1) - 1)};
  }

  void sketch(std::size_t cell, std::size_t slot, const S& shape) {
    sketches_[cell].put(slot, grid_.tick_across(shape.x), grid_.tick_down(shape.y));
  }

  /// Visits the members of every cell that the square meets.
  template <class Visit>
  void scan(const Cells& cells, const Square& square, const Visit& visit) const {
    const auto columns = static_cast<std::uint64_t>(grid_.columns());
    for (std::uint64_t row = square.top / ticks; row <= square.bottom / ticks; ++row)
      for (std::uint64_t column = square.left / ticks; column <= square.right / ticks; ++column)
        for (const auto& member : cells[row * columns + column]) visit(member);
  }

  /// Visits the members in the square, in the order of `scan`. Returns false at once if the square meets more
  /// than two by two cells, or a crowded one.
  template <class Visit>
  bool scan_sketches(const Square& square, const Visit& visit) const {
    const std::uint64_t column = square.left / ticks, wider = square.right / ticks - column;
    const std::uint64_t row = square.top / ticks, taller = square.bottom / ticks - row;
    if ((wider | taller) > 1) return false;
    const auto columns = static_cast<std::uint64_t>(grid_.columns());
    const std::uint64_t first = row * columns + column, below = first + taller * columns;
    const std::array<std::uint64_t, 4> cells{first, first + wider, below, below + wider};
    const detail::Sketch &a = sketches_[cells[0]], &b = sketches_[cells[1]], &c = sketches_[cells[2]],
                         &d = sketches_[cells[3]];
    if (a.crowded() || b.crowded() || c.crowded() || d.crowded()) return false;

    // Along an axis on which the square meets one cell, the second band is empty.
    using Band = detail::Sketch::Band;
    const Band left(square.left % ticks, std::min(square.right - column * ticks, ticks - 1)),
        right(1 - wider, wider * (square.right % ticks));
    const Band top(square.top % ticks, std::min(square.bottom - row * ticks, ticks - 1)),
        bottom(1 - taller, taller * (square.bottom % ticks));
    for (std::uint32_t found = a.within(left, top) | b.within(right, top) << 8 |
                               c.within(left, bottom) << 16 | d.within(right, bottom) << 24;
         found != 0; found &= found - 1) {
      const auto bit = static_cast<std::size_t>(std::countr_zero(found));
      visit(cells_[cells[bit / 8]][bit % 8]);
    }
    return true;
  }

  detail::Grid grid_;
  Cells cells_, fixed_;
  std::vector<detail::Sketch> sketches_;  // of `cells_`
};

}  // namespace germgrain
