#include <boost/test/unit_test.hpp>
#include <numeric>

#include "germgrain/error.hpp"
#include "germgrain/fibres.hpp"
#include "models/fibre/mat.hpp"
#include "support/support.hpp"

namespace germgrain::test {
namespace {

using detail::Raster;

constexpr std::array both_shapes{FibreShape::segment, FibreShape::line};

FibreOptions options_for(FibreShape shape, std::optional<Range> width = {}) {
  FibreOptions options;
  options.shape = shape;
  options.width = width;
  return options;
}

/// Evenly spaced parallel fibres look the same as their gaps.
FibreOptions bright_segments(const Range& width) {
  FibreOptions options = options_for(FibreShape::segment, width);
  options.polarity = Polarity::bright;
  return options;
}

/// Every segment lies on one of the strands, in its direction and with its width.
void check_straight(const Fibres& found, const std::vector<Strand>& strands, double width_tolerance) {
  BOOST_TEST(found.count == strands.size());
  for (const Strand& strand : strands) {
    double length = 0, width = 0, turn = 0;
    for (const FibreSegment& s : found.segments) {
      if (strand.distance(s.x0, s.y0) > 2 || strand.distance(s.x1, s.y1) > 2) continue;
      length += s.length;
      width += s.length * s.width;
      turn += s.length * std::remainder(s.angle - strand.angle, 180);
    }
    BOOST_TEST_REQUIRE(length > 200);
    BOOST_TEST(std::abs(width / length / strand.width - 1) < width_tolerance);
    BOOST_TEST(std::abs(turn / length) < 0.5);
  }
}

std::vector<double> numbers_of(const Fibres& found) {
  std::vector<double> numbers;
  for (const FibreSegment& s : found.segments)
    numbers.insert(numbers.end(), {static_cast<double>(s.fibre), s.x0, s.y0, s.x1, s.y1, s.width, s.score});
  return numbers;
}

bool any_within(const Fibres& found, const Box& box) {
  return std::ranges::any_of(found.segments, [&](const FibreSegment& s) {
    for (int i = 0; i <= 200; ++i)
      if (box.contains(std::lerp(s.x0, s.x1, i / 200.0), std::lerp(s.y0, s.y1, i / 200.0))) return true;
    return false;
  });
}

void fill(Raster& raster, const Window& window, float value) {
  for (int y = window.y; y < window.y + window.height; ++y)
    std::fill_n(&raster(window.x, y), window.width, value);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(fibre_search)

BOOST_AUTO_TEST_CASE(measures_crossing_straight_fibres_of_either_polarity_without_options) {
  Raster mat = draw_mat(300, 240, crossing_strands);
  for (const Polarity polarity : {Polarity::bright, Polarity::dark}) {
    for (const FibreShape shape : both_shapes) {
      const Fibres found = find_fibres(mat.view(), options_for(shape));
      BOOST_TEST((found.polarity == polarity));
      BOOST_TEST((found.width_range.contains(12) && found.width_range.contains(24)));
      check_straight(found, crossing_strands, 0.015);
    }
    for (float& value : mat.values()) value = 0.9F - value / 300;
  }
}

BOOST_AUTO_TEST_CASE(shading_does_not_narrow_a_fibre) {
  // Their steepest points are 4 to 7 % too close.
  const Raster mat = draw_mat(300, 240, crossing_strands, {.shading = 0.5, .blur = 1.5, .noise = 4});
  for (const FibreShape shape : both_shapes)
    check_straight(find_fibres(mat.view(), options_for(shape, Range{8, 30})), crossing_strands, 0.03);
}

BOOST_AUTO_TEST_CASE(rims_belong_to_their_fibre_and_a_thread_over_it_is_found) {
  const std::vector<Strand> strands{{250, 110, 5, 70}, {250, 280, 170, 50}, {250, 200, 60, 6}};
  const Raster mat = draw_mat(500, 400, strands, {.noise = 3, .rim = 0.8});
  const Fibres found = find_fibres(mat.view(), options_for(FibreShape::segment, Range{2, 200}));
  check_straight(found, strands, 0.06);
  BOOST_TEST_REQUIRE(found.warnings.size() == 1U);
  BOOST_TEST(found.warnings[0].find("very unequal") != std::string::npos);
  BOOST_TEST(found.explained_edges > 0.85);
  const Fibres rims = find_fibres(mat.view(), options_for(FibreShape::segment, Range{3, 12}));
  BOOST_TEST(rims.warnings.at(0).find("wider than the range") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_wide_range_loses_nothing_in_noise) {
  const Raster mat = draw_mat(300, 240, crossing_strands, {.blur = 2, .noise = 70});
  const Fibres found = find_fibres(mat.view(), options_for(FibreShape::segment, Range{3, 100}));
  BOOST_TEST(found.count == crossing_strands.size());
  BOOST_CHECK_CLOSE(found.width_mean, 17.7, 8);
}

BOOST_AUTO_TEST_CASE(thin_rimmed_fibres_keep_their_width) {
  std::vector<Strand> strands;
  for (int i = 0; i < 9; ++i) strands.push_back({200, 30.0 + 35 * i, 4, 5 + 0.5 * i});
  const Raster mat = draw_mat(400, 340, strands, {.noise = 4, .rim = 0.6});
  BOOST_CHECK_CLOSE(find_fibres(mat.view(), bright_segments({3, 14})).width_mean, 7, 4);
}

BOOST_AUTO_TEST_CASE(porosity_counts_crossings_once_and_missed_fibres_are_warned_of) {
  const Raster cross = draw_mat(300, 200, {{150, 100, 0, 40}, {150, 100, 90, 30}});
  BOOST_CHECK_CLOSE(find_fibres(cross.view(), options_for(FibreShape::line, Range{20, 50})).porosity,
                    0.8 * 0.9, 1.5);
  std::vector<Strand> strands{{150, 30, 0, 30}};
  for (int y = 80; y < 240; y += 40) strands.push_back({150, 1.0 * y, 0, 8});
  const Fibres found = find_fibres(draw_mat(300, 240, strands).view(), bright_segments({22, 40}));
  BOOST_TEST(found.count == 1U);
  BOOST_TEST(found.explained_edges < 0.45);
  BOOST_TEST(found.warnings.at(0).find("explain only") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(follows_thin_arcs_through_their_crossings) {
  // Half circles about points of the top, the bottom and the left border.
  const std::vector<Strand> arcs{{170, 110, 180, 5, 110}, {150, 99, 0, 5, 140}, {0, 15, 0, 5, 105}};
  const Fibres found =
      find_fibres(draw_mat(300, 240, arcs).view(), options_for(FibreShape::segment, Range{3, 9}));
  BOOST_TEST(found.count == 3U);
  BOOST_TEST(std::abs(found.width_mean - 5) < 0.15);
  BOOST_TEST(std::abs(found.total_length / (std::numbers::pi * (110 + 140 + 105)) - 1) < 0.03);
  BOOST_TEST(found.alignment < 0.05);
}

BOOST_AUTO_TEST_CASE(follows_a_fibre_along_a_ladder_that_hides_most_of_its_edges) {
  std::vector<Strand> strands{{200, 100, 0, 8, 600}};
  for (int x = 130; x < 400; x += 19) strands.push_back({static_cast<double>(x), 0, 90, 9});
  const Fibres found =
      find_fibres(draw_mat(400, 200, strands).view(), options_for(FibreShape::segment, Range{5, 12}));
  double length = 0;
  for (const FibreSegment& s : found.segments)
    length += strands[0].distance(s.x0, s.y0) < 2 && strands[0].distance(s.x1, s.y1) < 2 ? s.length : 0;
  BOOST_TEST(length > 380);
}

BOOST_AUTO_TEST_CASE(threads_thinner_than_the_range_are_left_out) {
  const Raster mat = draw_mat(240, 200, {{120, 100, 30, 12}, {120, 100, 100, 4.5}}, {.blur = 1.3});
  const Fibres found = find_fibres(mat.view(), options_for(FibreShape::segment, Range{7, 16}));
  BOOST_TEST(found.count == 1U);
}

BOOST_AUTO_TEST_CASE(the_summary_is_weighted_by_length) {
  const Raster mat = draw_mat(400, 200, {{200, 100, 5, 10}, {100, 100, 95, 22}});
  const Fibres found = find_fibres(mat.view(), options_for(FibreShape::line, Range{8, 26}));
  const auto near = [](double value, double expected) { return std::abs(value / expected - 1) < 0.015; };
  BOOST_TEST(near(found.total_length, 600));
  BOOST_TEST(near(found.width_mean, 14));
  BOOST_TEST(near(found.width_median, 10));
  BOOST_TEST(near(found.width_sd, 12 * std::sqrt(2.0) / 3));
  BOOST_TEST((near(found.orientation[0], 2.0 / 3) && near(found.orientation[9], 1.0 / 3)));
  BOOST_TEST((near(found.alignment, 1.0 / 3) && std::abs(found.direction - 5) < 0.2));
  const WidthHistogram& widths = found.width_histogram;
  BOOST_TEST((near(widths.shares.front(), 2.0 / 3) && std::abs(widths.start - 10) <= widths.step));
  BOOST_TEST(near(std::accumulate(widths.shares.begin(), widths.shares.end(), 0.0), 1));
}

BOOST_AUTO_TEST_CASE(the_preset_finds_the_lines_of_a_dark_picture) {
  const std::vector<Strand> strands{{150, 60, 5, 24}, {150, 170, 15, 24}};
  Raster mat = draw_mat(300, 240, strands, {.noise = 1});
  for (float& value : mat.values()) value = std::max(0.0F, value - 50);
  FibreOptions options = options_for(FibreShape::line, Range{15, 30});
  options.preset = Preset::coiffard;
  const Fibres found = find_fibres(mat.view(), options);
  BOOST_TEST_REQUIRE(found.count == 2U);
  for (std::size_t i = 0; i < 2; ++i) BOOST_TEST(std::abs(found.segments[i].angle - strands[i].angle) < 2);
}

BOOST_AUTO_TEST_CASE(noise_and_flat_or_tiny_pictures_hold_no_fibres) {
  Raster ramp(200, 150);
  for (int y = 0; y < 150; ++y) std::iota(ramp.row(y), ramp.row(y) + 200, 0.0F);
  for (const Raster& picture : {draw_mat(300, 240, {}), Raster(64, 64, 7), Raster(64, 64, std::nanf("")),
                                ramp, Raster(1, 1), Raster(500, 2), draw_mat(13, 13, {})}) {
    for (const FibreShape shape : both_shapes) {
      for (const std::optional<Range>& width : {std::optional<Range>(), std::optional<Range>({3, 12})}) {
        if (width && picture.height() < width->max) continue;
        const Fibres found = find_fibres(picture.view(), options_for(shape, width));
        BOOST_TEST(found.segments.empty());
        BOOST_TEST(found.width_mean + found.width_median + found.width_sd + found.alignment == 0);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(hardly_any_ridge_of_a_mottled_ground_passes_for_a_fibre) {
  const Raster ground = detail::gaussian_blur(draw_mat(500, 500, {}, {.noise = 50}), 3);
  BOOST_TEST(find_fibres(ground.view(), options_for(FibreShape::segment, Range{5, 16})).count <= 2U);
}

BOOST_AUTO_TEST_CASE(nothing_lies_on_invalid_pixels_or_a_printed_scale_bar) {
  Raster mat = draw_mat(300, 240, crossing_strands);
  fill(mat, {100, 0, 40, 240}, std::nanf(""));
  fill(mat, {10, 100, 70, 10}, 255);
  for (const FibreShape shape : both_shapes) {
    const Fibres found = find_fibres(mat.view(), options_for(shape, Range{8, 30}));
    BOOST_TEST(found.total_length > 700);
    BOOST_TEST(!any_within(found, {101, 0, 138, 240}));
    BOOST_TEST(!any_within(found, {10, 100, 80, 110}));
  }
}

BOOST_AUTO_TEST_CASE(fibres_cross_the_seams_of_blocks_and_are_streamed_whole) {
  std::vector<Strand> strands{{30, 1400, 89.5, 10}, {70, 1400, 90.3, 14}};
  for (const double y : {100, 928, 2700}) strands.push_back({50, y, 20, 12});
  const Raster mat = draw_mat(110, 2800, strands);
  FibreOptions options = options_for(FibreShape::segment, Range{8, 18});
  options.polarity = Polarity::bright;
  std::vector<double> lengths;
  const FibreSummary summary = find_fibres(mat.view(), options, [&](std::span<const FibreSegment> fibre) {
    lengths.push_back(0);
    for (std::size_t i = 0; i < fibre.size(); ++i) {
      lengths.back() += fibre[i].length;
      BOOST_TEST(fibre[i].fibre == lengths.size());
      if (i > 0) BOOST_TEST(std::hypot(fibre[i].x0 - fibre[i - 1].x1, fibre[i].y0 - fibre[i - 1].y1) < 1e-6);
    }
  });
  BOOST_TEST_REQUIRE(summary.count == 5U);
  BOOST_TEST(lengths[0] < 130, "the first short fibre is handed over before the long ones are complete");
  BOOST_TEST(std::ranges::count_if(lengths, [](double length) { return std::abs(length - 2800) < 15; }) == 2);
}

BOOST_AUTO_TEST_CASE(threads_and_memory_change_nothing) {
  const Raster mat = draw_mat(1400, 120, {{700, 60, 2, 9}, {700, 60, 150, 12}, {300, 10, 0, 10, 300}});
  for (const FibreShape shape : both_shapes) {
    FibreOptions options = options_for(shape);
    options.threads = 1;
    const std::vector<double> expected = numbers_of(find_fibres(mat.view(), options));
    BOOST_TEST(!expected.empty());
    options.threads = 0;
    options.memory = std::size_t{112} << 20;
    with_threads(5, [&] { BOOST_TEST(numbers_of(find_fibres(mat.view(), options)) == expected); });
  }
}

BOOST_AUTO_TEST_CASE(progress_can_cancel) {
  const Raster mat = draw_mat(300, 240, crossing_strands);
  for (const FibreShape shape : both_shapes) {
    FibreOptions options = options_for(shape, Range{8, 30});
    options.progress = [](std::string_view stage, double done) { return stage != "solving" || done < 0.1; };
    BOOST_CHECK_THROW(static_cast<void>(find_fibres(mat.view(), options)), Cancelled);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain::test
