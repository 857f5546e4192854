#include "image/radon.hpp"

#include <hwy/highway.h>

#include <boost/test/unit_test.hpp>

#include "models/fibre/mat.hpp"
#include "support/support.hpp"

namespace germgrain::test {
namespace {

using namespace detail;

/// A plain walk along the line.
double line_integral(const Raster& raster, const RadonFrame& frame, int column, int row) {
  constexpr double step = 0.25;
  const double sin = std::sin(frame.angle(row)), cos = std::cos(frame.angle(row));
  const double offset = column - frame.zero_column;
  double sum = 0;
  for (int i = -4 * frame.zero_column; i <= 4 * frame.zero_column; ++i) {
    const float value = bilinear(raster, frame.centre.x + offset * sin + i * step * cos,
                                 frame.centre.y + offset * cos - i * step * sin);
    sum += std::isnan(value) ? 0 : value * step;
  }
  return sum;
}

/// Two unequal bumps, well inside.
Raster bumps(int width, int height) {
  Raster raster(width, height);
  const auto bell = [](double x, double y, double sigma) {
    return std::exp(-(x * x + y * y) / (2 * sigma * sigma));
  };
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x)
      raster(x, y) =
          static_cast<float>(bell(x - 18, y - 17, 4) - 0.6 * bell(x - 0.6 * width, y - 0.6 * height, 4));
  return raster;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(radon)

BOOST_AUTO_TEST_CASE(agrees_with_a_scalar_walk_along_each_line) {
  for (const auto& [width, height] : {std::pair(67, 48), std::pair(45, 80)}) {
    const Raster raster = bumps(width, height);
    const RadonFrame frame(width, height, 37);
    const Raster sinogram = detail::radon(raster, frame);
    double worst = 0, most = 0;
    for (int row = 0; row < frame.angles; ++row) {
      for (int column = 0; column < frame.columns(); ++column) {
        const double expected = line_integral(raster, frame, column, row);
        most = std::max(most, expected);
        worst = std::max(worst, std::abs(sinogram(column, row) - expected));
      }
    }
    BOOST_TEST(worst < 0.015 * most);
  }
}

BOOST_AUTO_TEST_CASE(every_angle_keeps_the_sum_of_the_valid_pixels) {
  Raster raster(33, 21, 1);
  raster(5, 5) = raster(32, 20) = std::nanf("");
  const RadonFrame frame(33, 21, 18);
  const Raster sinogram = detail::radon(raster, frame);
  for (int row = 0; row < frame.angles; ++row) {
    double sum = 0;
    for (int column = 0; column < frame.columns(); ++column) sum += sinogram(column, row);
    BOOST_TEST(std::abs(sum - (33 * 21 - 2)) < 2);
  }
}

BOOST_AUTO_TEST_CASE(gives_the_same_bits_on_every_vector_width_and_thread_count) {
  const Raster raster = draw_mat(101, 59, {{50, 30, 20, 9}});
  const RadonFrame frame(101, 59, 50);
  const Raster expected = detail::radon(raster, frame);
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    with_threads(3, [&] {
      BOOST_TEST(std::ranges::equal(detail::radon(raster, frame).values(), expected.values()),
                 hwy::TargetName(target));
    });
  }
  hwy::SetSupportedTargetsForTest(0);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain::test
