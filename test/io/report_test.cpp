#include <boost/test/unit_test.hpp>

#include "germgrain/error.hpp"
#include "report_scenes.hpp"
#include "support/support.hpp"

using namespace germgrain;
using namespace germgrain::test;

namespace {
bool has(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }
}  // namespace

BOOST_FIXTURE_TEST_SUITE(report, Scratch)

BOOST_AUTO_TEST_CASE(text_stays_text) {
  write_report(*this / "r.html", MarkedUpImage(64, 48), 1200);
  const std::string page = read_file(*this / "r.html");
  BOOST_TEST(has(page, "<h1>a&lt;b&gt;&amp;&#39;c.tif</h1>"));
  BOOST_TEST(has(page, "<strong>1,200 objects</strong> <span>95 % interval 1,080 to 1,320</span>"));
  for (const char* raw : {"<b>", "<img", "<!--", "\xff", "https:"}) BOOST_TEST(!has(page, raw), raw);
}

BOOST_AUTO_TEST_CASE(noise_is_reduced_where_its_tiles_would_not_fit) {
  write_report(*this / "r.html", MarkedUpImage(8000, 5000, 3), 80'000);
  BOOST_TEST(std::filesystem::file_size(*this / "r.html") < 20'000'000U);
}

BOOST_AUTO_TEST_CASE(the_worst_case_stays_under_20_mb) {
  const MarkedUpImage image(2449, 2449, 3);
  write_report(*this / "r.html", image, 500'000);
  BOOST_TEST(std::filesystem::file_size(*this / "r.html") < 20'000'000U);
  const std::string page = read_file(*this / "r.html");
  for (const char* part : {"\"density\":", "\"Densest", "\"Typical", "\"complete\":false"})
    BOOST_TEST(has(page, part), part);
}

BOOST_AUTO_TEST_CASE(a_map_in_degrees_is_measured_in_metres) {
  ImageInfo info;
  info.width = info.height = 64;
  info.pixel_size = {1e-5, "degree"};
  info.georeference.emplace().transform = {0, 1e-5, 0, 0, 0, -1e-5};
  info.georeference->geographic = true;
  write_report(*this / "r.html", GrainMap(info), 10);
  BOOST_TEST(has(read_file(*this / "r.html"), "<dt>Pixel</dt><dd>1.11\u00a0m</dd>"));
}

// The exact interval for a Poisson count of 10 is 4.8 to 18.4.
BOOST_AUTO_TEST_CASE(a_count_of_fibres_has_its_sampling_interval) {
  const MarkedUpImage image(64, 48);
  FibreSummary summary;
  summary.count = 10;
  Report(*this / "r.html", image).commit(summary);
  BOOST_TEST(has(read_file(*this / "r.html"), "<strong>10 fibres</strong> <span>95 % interval 5 to 18 "));
}

BOOST_AUTO_TEST_CASE(an_unfinished_report_leaves_nothing) {
  const MarkedUpImage image(8, 8);
  BOOST_CHECK_THROW(Report(*this / "r.csv", image), OptionError);
  { const Report report(*this / "r.html", image); }
  BOOST_TEST(std::filesystem::is_empty(path()));
}

BOOST_AUTO_TEST_CASE(the_index_points_out_the_odd_images_only) {
  const MarkedUpImage image(64, 48);
  std::vector<ReportIndexEntry> entries;
  const auto add = [&](const std::string& name, std::size_t count, double radius) {
    entries.push_back({name, *this / (name + " #1.html"), {}});
    write_report(entries.back().report, image, count, radius);
  };
  for (std::size_t i = 0; i < 6; ++i)
    add("usual" + std::to_string(i), 90 + 5 * i, 7.7 + 0.1 * static_cast<double>(i));
  add("crowded", 400, 8);
  add("tiny", 100, 4);
  add("blank", 0, 8);
  entries.push_back({"lost", *this / "lost.html", {}});
  entries.push_back({"broken", {}, MarkedUpImage::markup});
  write_report_index(*this / "index.html", entries);
  const std::string page = read_file(*this / "index.html");
  for (const char* part :
       {"5 images to look at", "high objects per megapixel", "low mean radius (px): 4,", "nothing found",
        "missing or damaged", "failed: &lt;/script&gt;", "href=\"./tiny%20%231.html\""})
    BOOST_TEST(has(page, part), part);
  BOOST_TEST(page.rfind("<tr class=\"odd\"") < page.find("usual0"));
}

BOOST_AUTO_TEST_SUITE_END()
