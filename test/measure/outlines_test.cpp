#include <boost/test/unit_test.hpp>
#include <complex>
#include <numbers>
#include <random>

#include "geometry/polygon_sizes.hpp"
#include "image/filters.hpp"
#include "measure/footprint.hpp"
#include "measure/intensity.hpp"
#include "measure/objects.hpp"
#include "measure/trace.hpp"

using namespace germgrain;
using namespace germgrain::detail;
using std::numbers::pi;

namespace {

using RadiusAt = std::function<double(double)>;

RadiusAt regular(int sides, double inner) {
  return [=](double turn) { return inner / std::cos(std::remainder(turn - 0.3, 2 * pi / sides)); };
}

/// 100 levels above the ground, with blur and noise.
Raster painted(const std::function<bool(double, double)>& inside) {
  Raster cover(80, 64);
  for (int y = 0; y < 4 * cover.height(); ++y)
    for (int x = 0; x < 4 * cover.width(); ++x)
      if (inside((x - 1.5) / 4, (y - 1.5) / 4)) cover(x / 4, y / 4) += 100.0F / 16;
  cover = gaussian_blur(cover, 0.8);
  std::mt19937 random(1);
  for (float& value : cover.values()) value += 20 + std::normal_distribution<float>(0, 2)(random);
  return cover;
}

std::vector<Object> traced(const Raster& pixels, const std::vector<Disc>& starts) {
  std::vector<Object> objects;
  std::vector<std::size_t> all;
  for (const Disc& start : starts) {
    all.push_back(objects.size());
    objects.push_back(to_object(start));
  }
  const auto outlines = trace_outlines(pixels.view(), {}, objects, all);
  for (const std::size_t i : all) objects[i].outline = outlines[i];
  return objects;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(outlines)

BOOST_AUTO_TEST_CASE(a_ring_has_its_sizes) {
  const std::vector<Point> dented{{0, 0}, {4, 0}, {4, 3}, {2, 1.5}, {0, 3}};
  BOOST_TEST(ring_area(dented) == 9);
  BOOST_TEST(ring_perimeter(dented) == 15);
  BOOST_TEST(feret_diameters(dented).min == 3);
  BOOST_TEST(feret_diameters(dented).max == 5);
}

BOOST_AUTO_TEST_CASE(corners_and_lobes_are_found_from_a_disc) {
  const RadiusAt lobed = [](double turn) { return 11 * (1 + 0.2 * std::cos(5 * turn)); };
  for (const RadiusAt& radius_at : {regular(4, 9), regular(6, 10), lobed})
    for (const float sign : {1.0F, -1.0F}) {
      Raster pixels = painted([&](double x, double y) {
        return std::hypot(x - 40, y - 30) < radius_at(std::atan2(y - 30, x - 40));
      });
      for (float& value : pixels.values()) value *= sign;
      std::vector<Point> truth;
      for (int i = 0; i < 1440; ++i) {
        const std::complex<double> vertex = std::polar(radius_at(i * pi / 720), i * pi / 720);
        truth.push_back({vertex.real(), vertex.imag()});
      }
      const std::vector<Point> found = traced(pixels, {{40.3, 29.8, 10.5}})[0].outline;
      BOOST_CHECK_CLOSE(ring_area(found), ring_area(truth), 2);
      BOOST_CHECK_CLOSE(ring_perimeter(found), ring_perimeter(truth), 3);
      BOOST_CHECK_CLOSE(feret_diameters(found).min, feret_diameters(truth).min, 3);
      BOOST_CHECK_CLOSE(feret_diameters(found).max, feret_diameters(truth).max, 3);
    }
}

BOOST_AUTO_TEST_CASE(touching_objects_share_a_border) {
  const Raster pixels =
      painted([](double x, double y) { return std::hypot(std::abs(x - 40) - 10, y - 30) < 12; });
  const std::vector<Object> pair = traced(pixels, {{30, 30, 11.5}, {50, 30, 11.5}});
  BOOST_TEST(std::abs(std::ranges::max(pair[0].outline, {}, &Point::x).x - 40) < 0.1);
  BOOST_TEST(std::abs(std::ranges::min(pair[1].outline, {}, &Point::x).x - 40) < 0.1);
  const double lens = 144 * std::acos(10.0 / 12) - 10 * std::sqrt(44.0);
  BOOST_CHECK_CLOSE(ring_area(pair[0].outline), pi * 144 - lens, 2);
}

BOOST_AUTO_TEST_CASE(a_hidden_edge_follows_the_shape_and_a_cut_one_the_cut) {
  Raster pixels = painted(
      [](double x, double y) { return std::hypot(x - 40, y - 30) < 12 || (x > 40 && std::abs(y - 30) < 7); });
  const Point in_the_bar = traced(pixels, {{40, 30, 12}})[0].outline[0];
  BOOST_TEST(std::hypot(in_the_bar.x - 52, in_the_bar.y - 30) < 0.5);
  for (int y = 0; y < pixels.height(); ++y) std::fill_n(pixels.row(y), 33, std::nanf(""));
  BOOST_TEST(std::abs(std::ranges::min(traced(pixels, {{40, 30, 12}})[0].outline, {}, &Point::x).x - 32.5) <
             0.1);
}

BOOST_AUTO_TEST_CASE(an_outline_with_a_hollow_has_its_pixels_and_their_staircase) {
  const Footprint cup(
      {.x = 2,
       .y = 3,
       .outline = {
           {0.5, 0.5}, {1.5, 0.5}, {1.5, 2.5}, {3.5, 2.5}, {3.5, 0.5}, {5.5, 0.5}, {5.5, 3.5}, {0.5, 3.5}}});
  BOOST_TEST(cup.runs().size() == 5U);
  BOOST_TEST(cup.boundary().size() == 8U);
  BOOST_TEST(ring_area(cup.boundary()) == 11);
}

BOOST_AUTO_TEST_CASE(the_background_leaves_out_every_object) {
  std::vector<Object> crowd{to_object(Disc{40, 30, 5})};
  for (int i = 0; i < 6; ++i)
    crowd.push_back(to_object(Disc{40 + 11 * std::cos(i * pi / 3), 30 + 11 * std::sin(i * pi / 3), 5.5}));
  Raster pixels(80, 64, 7);
  for (const Object& object : crowd) {
    const Footprint footprint(object);
    for (const Footprint::Run& run : footprint.runs())
      std::fill(&pixels(run.begin, run.y), &pixels(run.end, run.y), 50);
  }
  pixels(40, 30) = std::nanf("");
  measure_intensities(pixels.view(), crowd, std::span(crowd).first(1));
  BOOST_TEST(crowd[0].values == std::vector<double>({50, crowd[0].values[1], 0, 50, 50, 7}));
}

BOOST_AUTO_TEST_SUITE_END()
