#include <boost/test/unit_test.hpp>

#include "germgrain/fibres.hpp"
#include "germgrain/shapes.hpp"
#include "support/support.hpp"

namespace germgrain::test {
namespace {

Fibres fibres_of(const std::string& name, const Range& width) {
  FibreOptions options;
  options.width = width;
  return find_fibres(data_path("fibres/" + name + ".tif"), options);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(micrographs)

BOOST_AUTO_TEST_CASE(the_data_bar_is_left_out) {
  const Fibres found = fibres_of("zeiss_auriga_a", {5, 16});
  BOOST_TEST(found.count > 100U);
  BOOST_TEST(std::ranges::none_of(found.segments,
                                  [](const FibreSegment& s) { return std::max(s.y0, s.y1) > 1370; }));
}

BOOST_AUTO_TEST_CASE(wide_rimmed_fibres_need_no_range) {
  const auto path = data_path("hard_fibres/gift_midsize.tif");
  BOOST_TEST(open_image(path)->info().data_bar_rows == 59);
  FibreOptions options;
  options.width = {30, 90};
  BOOST_CHECK_CLOSE(find_fibres(path).width_mean, find_fibres(path, options).width_mean, 10);
}

BOOST_AUTO_TEST_CASE(a_scale_label_holds_no_fibre) {
  const Fibres found = fibres_of("zeiss_evo_15k", {7, 22});
  BOOST_TEST(found.count > 50U);
  constexpr Box text{10, 684, 84, 708}, bar{10, 708, 34, 757};
  BOOST_TEST(std::ranges::none_of(found.segments, [&](const FibreSegment& s) {
    return text.contains(s.x0, s.y0) || text.contains(s.x1, s.y1) || bar.contains(s.x0, s.y0) ||
           bar.contains(s.x1, s.y1);
  }));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain::test
