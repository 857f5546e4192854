#pragma once

#include <concepts>
#include <numbers>

#include "germgrain/engine/random.hpp"
#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"

namespace germgrain {

/// A Poisson process of shapes: a model's reference, or a law to draw births from.
///
/// `density` is its intensity per unit of position and of each mark, and is zero for shapes that cannot
/// exist. `within(box)` restricts it to a region that covers the box: `mass()` is the expected count there,
/// and `draw` gives one object. A draw outside the box is rejected, so the cover need not be tight.
template <class R>
concept PoissonLaw = requires(const R& law, const typename R::shape_type& shape, Box box, Random& random) {
  { law.density(shape) } -> std::convertible_to<double>;
  { law.within(box).mass() } -> std::convertible_to<double>;
  { law.within(box).draw(random) } -> std::same_as<typename R::shape_type>;
};

/// A law of marks has `draw(random)`, which leaves the centre at zero, and a probability `density(shape)`.
struct NoMarks {
  using shape_type = Point;
  [[nodiscard]] Point draw(Random& /*random*/) const { return {}; }
  [[nodiscard]] double density(const Point& /*point*/) const { return 1; }
};

namespace detail {
/// A mark with one value has no length to divide by.
inline double uniform_density(const Range& range, double value) {
  return !range.contains(value) ? 0 : range.max > range.min ? 1 / (range.max - range.min) : 1;
}
}  // namespace detail

struct UniformRadius {
  using shape_type = Disc;
  Range radius;

  [[nodiscard]] Disc draw(Random& random) const { return {0, 0, random.uniform(radius.min, radius.max)}; }
  [[nodiscard]] double density(const Disc& disc) const {
    return detail::uniform_density(radius, disc.radius);
  }
};

/// Independent uniform length, width and angle.
template <OrientedShape S>
struct UniformSides {
  using shape_type = S;
  Range length, width;

  [[nodiscard]] S draw(Random& random) const {
    S shape;
    shape.length = random.uniform(length.min, length.max);
    shape.width = random.uniform(width.min, width.max);
    shape.angle = random.uniform(0, std::numbers::pi);
    return shape;
  }
  [[nodiscard]] double density(const S& shape) const {
    return detail::uniform_density(length, shape.length) * detail::uniform_density(width, shape.width) /
           std::numbers::pi;
  }
};

/// `intensity` objects per unit area, with independent marks.
template <class Marks = NoMarks>
class UniformPoisson {
 public:
  using shape_type = typename Marks::shape_type;

  struct Local {
    const UniformPoisson* law;
    Box box;

    [[nodiscard]] double mass() const { return law->intensity_ * box.area(); }
    [[nodiscard]] shape_type draw(Random& random) const {
      shape_type shape = law->marks_.draw(random);
      shape.x = random.uniform(box.x0, box.x1);
      shape.y = random.uniform(box.y0, box.y1);
      return shape;
    }
  };

  explicit UniformPoisson(double intensity, Marks marks = {}) : intensity_(intensity), marks_(marks) {}

  [[nodiscard]] double density(const shape_type& shape) const { return intensity_ * marks_.density(shape); }
  [[nodiscard]] Local within(const Box& box) const { return {this, box}; }

 private:
  double intensity_;
  Marks marks_;
};

}  // namespace germgrain
