#pragma once

#include <vector>

#include "germgrain/domain.hpp"
#include "germgrain/engine/random.hpp"
#include "support/raster.hpp"

namespace germgrain::detail {

/// The factor on a process's first parameter at each place: the trend over its peak, and zero outside the
/// window. Points are drawn under a bound that is constant on each block of a lattice, and then thinned.
class Activity {
 public:
  /// The factor is also zero within `margin` of the window's edge. Throws InputError for a trend that is
  /// negative, zero throughout, or not of the size of the window's image.
  explicit Activity(const Domain& domain, const Image* trend = nullptr, double margin = 0);

  /// Cuts blocks that suit a pattern of so many points.
  void prepare_for(double points);

  [[nodiscard]] const Box& window() const { return window_; }
  /// Whether the factor is 1 all over `window()`.
  [[nodiscard]] bool uniform() const { return bounds_.empty(); }
  [[nodiscard]] double peak() const { return peak_; }
  [[nodiscard]] double at(const Point& point) const;
  /// No less than the factor anywhere in the box.
  [[nodiscard]] double bound(const Box& box) const;
  /// No less than the area in which the factor is positive.
  [[nodiscard]] double support() const;

  /// The Poisson process of intensity `beta` times the factor, in a box.
  class Births {
   public:
    /// Of the draws, thinned ones included.
    [[nodiscard]] double mass() const { return mass_; }
    /// A draw that is thinned lies outside every window.
    [[nodiscard]] Point draw(Random& random) const {
      if (!pieces_.empty()) return draw_thinned(random);
      const double x = random.uniform(box_.x0, box_.x1);
      return {x, random.uniform(box_.y0, box_.y1)};
    }

   private:
    friend class Activity;
    struct Piece {
      Box box;
      double bound, mass_so_far;
    };
    [[nodiscard]] Point draw_thinned(Random& random) const;

    const Activity* activity_ = nullptr;
    Box box_;
    double mass_ = 0;
    std::vector<Piece> pieces_;
  };

  [[nodiscard]] Births births(const Box& box, double beta) const;
  [[nodiscard]] static bool is_thinned(const Point& point) { return point.x == nowhere; }

 private:
  static constexpr double nowhere = -1e300;

  void cut_blocks(double count);
  [[nodiscard]] double highest_trend(const Box& box) const;
  [[nodiscard]] Point trend_pixel(double x, double y) const;
  [[nodiscard]] Box block(int column, int row) const;
  template <class Visit>
  void for_each_block(const Box& box, const Visit& visit) const;

  Domain domain_;
  double margin_, peak_ = 1;
  Box window_, trend_box_;
  Raster trend_;
  int columns_ = 0, rows_ = 0;
  std::vector<double> bounds_;
};

/// The engine's reference for a process with an activity, which must outlive it.
struct ActivityLaw {
  using shape_type = Point;
  const Activity* activity;
  double beta;

  [[nodiscard]] double density(const Point& point) const {
    return activity->uniform() ? beta : beta * activity->at(point);
  }
  [[nodiscard]] Activity::Births within(const Box& box) const { return activity->births(box, beta); }
};

}  // namespace germgrain::detail
