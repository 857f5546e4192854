#include <boost/test/unit_test.hpp>
#include <numbers>

#include "germgrain/error.hpp"
#include "germgrain/simulate.hpp"
#include "io/polygons.hpp"
#include "stats/simulate/domain_shape.hpp"
#include "support/support.hpp"

using namespace germgrain;

BOOST_AUTO_TEST_SUITE(domains)

BOOST_AUTO_TEST_CASE(polygons_keep_their_holes_and_overlap_once) {
  const test::Scratch scratch;
  test::write_file(scratch / "a.geojson", R"({"features": [
    {"properties": {"name": "ring"}, "geometry": {"type": "Polygon", "coordinates":
      [[[0,0],[10,0],[10,10],[0,10],[0,0]], [[2,2],[4,2],[4,4],[2,4],[2,2]]]}},
    {"geometry": {"type": "Point", "coordinates": [50, 50]}},
    {"geometry": {"type": "MultiPolygon", "coordinates": [[[[8,0],[12,0],[12,5],[8,5]]], [[[20,0],[22,0],[20,3]]]]}}]})");
  const Domain domain = read_domain(scratch / "a.geojson");
  BOOST_CHECK_CLOSE(domain.area(), 96 + 10 + 3, 1e-9);
  BOOST_TEST((domain.contains({9, 1}) && domain.contains({20.5, 1}) && !domain.contains({3, 3})));
  BOOST_CHECK_CLOSE(domain.shape().depth({5, 5}, 9), std::numbers::sqrt2, 0.3);
  BOOST_TEST(detail::read_polygons(scratch / "a.geojson", nullptr).at(0).name == "ring");
}

BOOST_AUTO_TEST_CASE(tables_of_vertices_and_imagej_regions_are_windows) {
  const test::Scratch scratch;
  const auto area_of = [&](const std::string& name, const std::string& bytes) {
    test::write_file(scratch / name, bytes);
    return read_domain(scratch / name).area();
  };
  BOOST_CHECK_CLOSE(area_of("a.csv", "x;y\n0;0\n4,5;0\n0;2\n"), 4.5, 1e-9);
  BOOST_CHECK_CLOSE(area_of("a.csv", "id,x,y\n1,0,0\n2,4,0\n3,0,2\n"), 4, 1e-9);
  BOOST_CHECK_CLOSE(area_of("a.csv", "id,x,y\n1,0,0\n1,4,0\n1,0,2\n2,5,5\n2,6,5\n2,5,7\n"), 5, 1e-9);
  BOOST_CHECK_THROW(area_of("a.csv", "x,y\n0,0\n1,1\n2,2\n"), InputError);
  std::string region = "Iout" + std::string(60, '\0');
  region[6] = 1;    // a rectangle
  region[13] = 20;  // its bottom
  region[15] = 30;  // its right
  BOOST_CHECK_CLOSE(area_of("a.roi", region), 600, 1e-9);
  region[6] = 2;  // an oval
  BOOST_CHECK_CLOSE(area_of("a.roi", region), 150 * std::numbers::pi, 0.02);
}

// By the Georgii-Nguyen-Zessin formula, the sum of 1 / conditional intensity over the points of a region has
// the region's area as its mean.
BOOST_AUTO_TEST_CASE(every_sampler_follows_a_trend_in_a_polygon) {
  const std::vector<float> values{1, 3};
  const ImageView trend(values.data(), 2, 1);
  SimulateOptions options;
  options.domain = polygon_domain({{{2, 1}, {4, 1}, {2, 2}}});
  options.trend = &trend;
  options.draws = 500;
  using enum SimulateOptions::Sampler;
  for (const auto sampler : {rjmcmc, continuous, perfect}) {
    options.sampler = sampler;
    std::array<double, 2> areas{};
    for (const std::vector<Point>& points : simulate(StraussProcess{60, 0.6, 0.06}, options).draws) {
      for (const Point& point : points) {
        BOOST_REQUIRE(options.domain->contains(point));
        const auto near = std::ranges::count_if(
            points, [&](const Point& other) { return squared_distance(point, other) < 0.06 * 0.06; });
        const std::size_t side = point.x < 3 ? 0 : 1;
        areas[side] += 1 / (60 * values[side] * std::pow(0.6, near - 1)) / 500;
      }
    }
    BOOST_CHECK_CLOSE(areas[0], 0.75, 4);
    BOOST_CHECK_CLOSE(areas[1], 0.25, 4);
  }
}

BOOST_AUTO_TEST_CASE(a_mask_is_its_pixels_that_are_not_zero) {
  const test::Scratch scratch;
  const std::vector<std::uint8_t> pixels{0, 0, 0, 0, 9, 9, 0, 9, 0};
  write_tiff(scratch / "m.tif", ImageView(pixels.data(), 3, 3), SampleType::uint8);
  SimulateOptions options;
  options.domain = read_domain(scratch / "m.tif");
  BOOST_TEST(options.domain->area() == 3);
  const std::vector<Point> points = simulate(PoissonProcess{3000}, options).draws[0];
  BOOST_CHECK_CLOSE(static_cast<double>(points.size()), 9000, 4);
  BOOST_TEST(std::ranges::all_of(
      points, [&](const Point& p) { return pixels.at(3 * std::lround(p.y) + std::lround(p.x)) > 0; }));
}

// The variance of the count is its mean, plus kappa mu^2 times the square of the chance that two points of a
// cluster both fall in one side's interval.
BOOST_AUTO_TEST_CASE(thomas_clusters_have_their_moments_up_to_the_edge) {
  constexpr double kappa = 5, scale = 0.2, mu = 6;
  SimulateOptions options;
  options.draws = 8000;
  const Simulation drawn = simulate(ThomasProcess{kappa, scale, mu}, options);
  double variance = 0;
  for (const std::vector<Point>& points : drawn.draws)
    variance += std::pow(static_cast<double>(points.size()) - kappa * mu, 2) / 8000;
  const double both =
      std::erf(0.5 / scale) - 2 * scale * std::numbers::inv_sqrtpi * (1 - std::exp(-0.25 / (scale * scale)));
  BOOST_CHECK_CLOSE(drawn.mean_count, kappa * mu, 1.8);
  BOOST_CHECK_CLOSE(variance, kappa * mu + kappa * mu * mu * both * both, 7);
}

BOOST_AUTO_TEST_SUITE_END()
