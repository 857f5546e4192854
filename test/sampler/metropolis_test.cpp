#include "germgrain/engine/metropolis.hpp"

#include <boost/test/unit_test.hpp>

#include "germgrain/engine/moves.hpp"
#include "support/support.hpp"

using namespace germgrain;

namespace {

struct Strauss {
  [[nodiscard]] double reach() const { return 0.05; }
  [[nodiscard]] double pair(const Point& /*a*/, const Point& /*b*/) const { return std::log(2); }
};

double mean_count(int threads) {
  const Model model(UniformPoisson<>(200), Strauss{});
  const Metropolis sampler(Weighted{1, BirthDeath{}}, Weighted{1, Translate{0.05}});
  Configuration<Point> points({0, 0, 1, 1}, 0.1);
  double sum = 0;
  test::with_threads(threads, [&] {
    for (std::uint64_t index = 0; index < 1020; ++index) {
      sampler.sweep(model, points, {.seed = 1, .index = index, .site_side = 0.3}, 5);
      if (index >= 20) sum += static_cast<double>(points.size());
    }
  });
  return sum / 1000;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(metropolis)

BOOST_AUTO_TEST_CASE(parallel_sites_keep_the_strauss_law_at_any_thread_count) {
  const double serial = mean_count(1);
  BOOST_CHECK_SMALL(serial - 122.9, 1.5);  // by perfect simulation; the standard error here is 0.35
  BOOST_CHECK_EQUAL(serial, mean_count(3));
}

BOOST_AUTO_TEST_SUITE_END()
