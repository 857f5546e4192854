#include "germgrain/score.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "germgrain/engine/random.hpp"

using namespace germgrain;

namespace {

Label disc(double x, double y, double radius, bool ignore = false) {
  return {{x, y, radius, 2 * radius, 2 * radius}, ignore};
}

Object found_at(double x, double y, double score, double radius = 5) {
  Object object = disc(x, y, radius);
  object.score = score;
  return object;
}

std::size_t most_pairs(std::span<const Object> found, std::vector<Label>& truth) {
  if (found.empty()) return 0;
  std::size_t best = most_pairs(found.subspan(1), truth);
  for (Label& label : truth) {
    if (label.ignore || std::hypot(label.x - found[0].x, label.y - found[0].y) > label.radius) continue;
    label.ignore = true;
    best = std::max(best, 1 + most_pairs(found.subspan(1), truth));
    label.ignore = false;
  }
  return best;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(score)

BOOST_AUTO_TEST_CASE(the_matching_is_the_largest_there_is) {
  Random random(1);
  for (int scene = 0; scene < 200; ++scene) {
    std::vector<Label> truth;
    std::vector<Object> found;
    for (int i = 0; i < 7; ++i) {
      truth.push_back(disc(random.uniform(0, 15), random.uniform(0, 15), 5));
      found.push_back(found_at(random.uniform(0, 15), random.uniform(0, 15), random.uniform()));
    }
    Accuracy accuracy;
    accuracy.add(found, truth);
    BOOST_TEST(accuracy.hits() == most_pairs(found, truth));
  }
}

BOOST_AUTO_TEST_CASE(figures_of_a_known_case, *boost::unit_test::tolerance(1e-12)) {
  const std::vector truth{disc(0, 0, 1), disc(50, 0, 5), disc(100, 0, 5), disc(150, 0, 5),
                          disc(200, 0, 5, true)};
  const std::vector found{found_at(3, 0, 0.95), found_at(25, 0, 0.85), found_at(50, 0, 0.75, 7),
                          found_at(200, 0, 0.5)};
  Accuracy centres, outlines(MatchRule::ellipse);
  centres.add(found, truth);
  outlines.add(found, truth);
  BOOST_TEST(centres.precision() == 2.0 / 3);
  BOOST_TEST(centres.recall() == 0.5);
  BOOST_TEST(centres.f1() == 4.0 / 7);
  BOOST_TEST(centres.count_error() == 0.25);
  BOOST_TEST(centres.average_precision() == (1 + 2.0 / 3) / 4);
  BOOST_TEST(centres.calibration_error() == (0.05 + 0.85 + 0.25) / 3);
  BOOST_TEST(outlines.hits() == 1U);  // 25 / 49 is just enough
}

BOOST_AUTO_TEST_SUITE_END()
