#include "stats/boolean/outline_cover.hpp"

#include <queue>
#include <tuple>

namespace germgrain::detail {
namespace {

/// A square of centres. With `half` zero it is one centre.
struct Candidate {
  double x = 0, y = 0, half = 0;
  double clearance = 0;  ///< Of the middle, and no more than any disc in the square can use.
  Point vacant;          ///< The pixel at that distance.
  int gain = 0;          ///< No disc in the square covers more of the open rim.

  [[nodiscard]] double slack() const { return half * std::numbers::sqrt2; }
  /// The order is total, so the result does not depend on the heap's implementation.
  bool operator<(const Candidate& other) const {
    return std::tie(gain, other.half, y, x) < std::tie(other.gain, half, other.y, other.x);
  }
};

/// Greedy set cover. The disc that covers the most open rim pixels is found by branch and bound, and since
/// gains only fall, one queue serves all the rounds.
class GreedyCover {
 public:
  GreedyCover(const Mask& mask, const Range& radius, double tolerance)
      : mask_(mask), radius_(radius), tolerance_(tolerance), open_(mask.rim()) {}

  OutlineCover run(const Reporter& report) {
    const auto rim = static_cast<double>(open_.size());
    left_ = open_.size();
    const Grid squares(grown(mask_.window(), radius_.max), (radius_.min + radius_.max) / 4);
    for (int row = 0; row < squares.rows(); ++row) {
      report("outline", 0);
      for (int column = 0; column < squares.columns(); ++column) {
        Candidate square{squares.window().x0 + (column + 0.5) * squares.side(),
                         squares.window().y0 + (row + 0.5) * squares.side(),
                         squares.side() / 2,
                         0,
                         {},
                         0};
        if (!place(square)) continue;
        gather(square);
        offer(square);
      }
    }
    for (std::size_t step = 0; !queue_.empty() && left_ > 0; ++step) {
      if (step % 4096 == 0) report("outline", 1 - static_cast<double>(left_) / rim);
      const Candidate best = queue_.top();
      queue_.pop();
      examine(best);
    }
    return {without_redundant(), rim > 0 ? static_cast<double>(left_) / rim : 0};
  }

 private:
  /// False if no disc fits anywhere in the square.
  bool place(Candidate& square) const {
    const double limit = radius_.max + square.slack() + tolerance_;
    const auto vacant = mask_.nearest_vacant(centre_of(square), limit);
    square.vacant = vacant.value_or(centre_of(square));
    square.clearance = vacant ? distance(*vacant, square) : limit;
    return square.clearance + square.slack() >= radius_.min - tolerance_;
  }

  [[nodiscard]] double reach(const Candidate& square) const {
    return std::min(radius_.max, square.clearance + square.slack()) + square.slack() + tolerance_;
  }

  void gather(const Candidate& square) {
    near_.clear();
    open_.for_each_near(square, reach(square),
                        [&](const Member<Point>& pixel) { near_.push_back(pixel.shape); });
  }

  /// A step of the centre changes its distances to a rim pixel and to the vacant pixel almost alike, if those
  /// two lie close together. Without that the bound is far too loose for a range of radii.
  [[nodiscard]] int gain(const Candidate& square) const {
    const double most = detail::square(reach(square)), slack = square.slack();
    const double sure = square.clearance + tolerance_;
    const bool bounded = square.clearance > 2 * slack && square.clearance < radius_.max + slack;
    const double leverage = bounded ? slack / (square.clearance - slack) : 0;
    int count = 0;
    for (const Point& pixel : near_) {
      const double squared = squared_distance(pixel, square);
      if (squared >= most) continue;
      const bool possible = !bounded || squared <= sure * sure ||
                            std::sqrt(squared) <= sure + leverage * distance(pixel, square.vacant);
      count += possible ? 1 : 0;
    }
    return count;
  }

  void offer(Candidate square) {
    square.gain = gain(square);
    if (square.gain > 0) queue_.push(square);
  }

  void examine(const Candidate& best) {
    gather(best);
    if (gain(best) < best.gain) return offer(best);
    Candidate middle = best;
    middle.half = 0;
    if (middle.clearance >= radius_.min - tolerance_) {
      if (gain(middle) >= best.gain) return accept(best, middle);
      if (best.half <= tolerance_ / 2) offer(middle);
    }
    if (best.half <= tolerance_ / 2) return;
    for (const double dy : {-0.5, 0.5}) {
      for (const double dx : {-0.5, 0.5}) {
        Candidate quarter{best.x + dx * best.half, best.y + dy * best.half, best.half / 2, 0, {}, 0};
        if (place(quarter)) offer(quarter);
      }
    }
  }

  void accept(const Candidate& square, const Candidate& middle) {
    const Disc disc{middle.x, middle.y, reach(middle)};
    reached_.push_back(disc);
    for (const Point& pixel : near_) {
      if (squared_distance(pixel, disc) >= detail::square(disc.radius)) continue;
      const Member<Point>* member = open_.cell(open_.grid().cell_of(pixel.x, pixel.y)).data();
      while (member->shape.x != pixel.x || member->shape.y != pixel.y) ++member;
      open_.erase(member);
      --left_;
    }
    gather(square);
    offer(square);
  }

  /// Later discs can make an earlier one needless.
  [[nodiscard]] std::vector<Disc> without_redundant() const {
    constexpr double short_of_vacant = 1e-9;
    Configuration<Disc> kept(mask_.window(), 2 * radius_.max);
    for (const Disc& disc : reached_) kept.insert(disc);
    std::vector<Disc> needed, others;
    for (auto disc = reached_.rbegin(); disc != reached_.rend(); ++disc) {
      const Member<Disc>* own = nullptr;
      others.clear();
      kept.for_each_near(*disc, 2 * (radius_.max + tolerance_), [&](const Member<Disc>& other) {
        if (squared_distance(other.shape, *disc) == 0)
          own = &other;
        else
          others.push_back(other.shape);
      });
      bool alone = false;
      mask_.rim().for_each_near(*disc, disc->radius, [&](const Member<Point>& pixel) {
        alone = alone || !any_holds(others, pixel.shape);
      });
      if (alone)
        needed.push_back(
            {disc->x, disc->y, std::max(radius_.min, disc->radius - tolerance_ - short_of_vacant)});
      else
        kept.erase(own);
    }
    std::reverse(needed.begin(), needed.end());
    return needed;
  }

  const Mask& mask_;
  Range radius_;
  double tolerance_;
  Configuration<Point> open_;  ///< The rim pixels that no disc reaches yet.
  std::size_t left_ = 0;
  std::priority_queue<Candidate> queue_;
  std::vector<Point> near_;
  std::vector<Disc> reached_;  ///< The chosen discs, grown by the tolerance.
};

}  // namespace

OutlineCover cover_outline(const Mask& mask, const Range& radius, double tolerance, const Reporter& report) {
  return GreedyCover(mask, radius, tolerance).run(report);
}

}  // namespace germgrain::detail
