#include <boost/test/unit_test.hpp>

#include "geometry/frame.hpp"
#include "germgrain/engine/random.hpp"
#include "germgrain/shapes.hpp"

using namespace germgrain;

namespace {

bool inside(const Ellipse& s, Point p) { return std::hypot(p.x / s.length, p.y / s.width) < 0.5; }
bool inside(const Rectangle& s, Point p) {
  return std::abs(p.x) < s.length / 2 && std::abs(p.y) < s.width / 2;
}

/// The share of `a` that `b` covers, on a Fibonacci lattice.
template <class S>
double counted_area(const S& a, const S& b) {
  constexpr int points = 46368;
  const detail::Frame first(a), second(b);
  int hits = 0;
  for (int i = 0; i < points; ++i) {
    const Point p{((i + 0.5) / points - 0.5) * a.length,
                  (std::fmod(i * std::numbers::phi, 1) - 0.5) * a.width};
    hits += inside(a, p) && inside(b, second.to_local(first.to_image(p.x, p.y)));
  }
  return a.length * a.width * hits / points;
}

template <class S>
void check_against_counting(double tolerance) {
  Random random(1);
  const auto draw = [&] {
    return S{random.uniform(0, 9), random.uniform(0, 9), random.uniform(3, 20), random.uniform(3, 10),
             random.uniform(0, 3.14)};
  };
  for (int trial = 0; trial < 150; ++trial) {
    S a = draw(), b = draw();
    if (area(a) > area(b)) std::swap(a, b);
    BOOST_CHECK_SMALL(overlap_area(a, b) - counted_area(a, b), tolerance * area(a));
    BOOST_CHECK_SMALL(overlap_area(a, b) - overlap_area(b, a), 1e-9);
    BOOST_CHECK_SMALL(overlap_area(a, a) - area(a), tolerance * area(a));
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(overlap)

BOOST_AUTO_TEST_CASE(discs_have_the_area_of_a_lens) {
  BOOST_CHECK_CLOSE(overlap_area(Disc{0, 0, 1}, Disc{1, 0, 1}), 2 * std::numbers::pi / 3 - std::sqrt(3) / 2,
                    1e-9);
  BOOST_CHECK_CLOSE(overlap_area(Disc{0, 0, 3}, Disc{1, 0, 1}), std::numbers::pi, 1e-9);
  BOOST_CHECK_EQUAL(overlap_area(Disc{0, 0, 1}, Disc{2, 0, 1}), 0);
  BOOST_CHECK_CLOSE(overlap_area(Disc{0, 0, 3}, Disc{3, 1, 2}),
                    counted_area(Ellipse{3, 1, 4, 4, 0}, Ellipse{0, 0, 6, 6, 0}), 0.2);
}

BOOST_AUTO_TEST_CASE(ellipses_keep_their_error_bound) { check_against_counting<Ellipse>(0.005); }

BOOST_AUTO_TEST_CASE(rectangles_are_exact) {
  check_against_counting<Rectangle>(0.001);
  BOOST_CHECK_CLOSE(overlap_area(Rectangle{0, 0, 2, 2, 0}, Rectangle{0, 0, 2, 2, std::numbers::pi / 4}),
                    8 * (std::sqrt(2) - 1), 1e-9);
}

BOOST_AUTO_TEST_CASE(angles_turn_anticlockwise_on_screen) {
  const Rectangle rising{0, 0, 20, 2, std::numbers::pi / 4};
  BOOST_CHECK_GT(overlap_area(rising, Rectangle{5, -5, 1, 1, 0}), 0.9);
  BOOST_CHECK_EQUAL(overlap_area(rising, Rectangle{5, 5, 1, 1, 0}), 0);
}

BOOST_AUTO_TEST_SUITE_END()
