#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "germgrain/engine/reference.hpp"
#include "support/raster.hpp"

namespace germgrain::detail {

/// A Poisson intensity of positions that is constant on each square of a lattice.
class BirthMap {
 public:
  /// `masses` holds the expected births per square; one that is NaN or negative counts as none. The squares
  /// have the side `step`, and the first has its top-left corner at `corner`.
  BirthMap(Raster masses, const Point& corner, double step = 1);

  /// The squares that meet a box.
  class Local {
   public:
    [[nodiscard]] double mass() const { return rows_.empty() ? 0 : rows_.back(); }
    /// Needs a positive mass.
    [[nodiscard]] Point draw(Random& random) const;

   private:
    friend class BirthMap;
    const BirthMap* map_ = nullptr;
    int column0_ = 0, column1_ = 0, row0_ = 0;
    std::vector<double> rows_;  ///< The running sum of the rows' masses.
  };

  [[nodiscard]] double density(double x, double y) const;
  [[nodiscard]] Local within(const Box& box) const;

 private:
  /// The mass of a row's squares before `column`.
  [[nodiscard]] double before(int column, int row) const;

  static constexpr int run = 16;  ///< Sums are kept for every so many squares, to save memory.
  Raster masses_;
  Point corner_;
  double step_;
  int runs_per_row_;
  std::vector<double> sums_;
};

/// A PoissonLaw whose positions follow a map. `Marks` is a law of marks as in reference.hpp, or one whose
/// `draw(random, position)` depends on the position, as its `density(shape)` then may. Cheap to copy.
template <class Marks>
class MappedPoisson {
 public:
  using shape_type = typename Marks::shape_type;

  struct Local {
    const Marks* marks;
    BirthMap::Local positions;

    [[nodiscard]] double mass() const { return positions.mass(); }
    [[nodiscard]] shape_type draw(Random& random) const {
      const Point position = positions.draw(random);
      shape_type shape;
      if constexpr (requires { marks->draw(random, position); }) {
        shape = marks->draw(random, position);
      } else {
        shape = marks->draw(random);
      }
      shape.x = position.x;
      shape.y = position.y;
      return shape;
    }
  };

  MappedPoisson(BirthMap map, Marks marks)
      : map_(std::make_shared<const BirthMap>(std::move(map))), marks_(std::move(marks)) {}

  [[nodiscard]] double density(const shape_type& shape) const {
    const double here = map_->density(shape.x, shape.y);
    return here > 0 ? here * marks_.density(shape) : 0;
  }
  [[nodiscard]] Local within(const Box& box) const { return {&marks_, map_->within(box)}; }

 private:
  std::shared_ptr<const BirthMap> map_;
  Marks marks_;
};

/// The region that a window's pixels cover.
[[nodiscard]] inline Box box_of(const Window& window) {
  return {window.x - 0.5, window.y - 0.5, window.x + window.width - 0.5, window.y + window.height - 0.5};
}

}  // namespace germgrain::detail
