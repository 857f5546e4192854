#include <tiffio.h>

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "germgrain/engine/site.hpp"
#include "germgrain/error.hpp"
#include "germgrain/score.hpp"
#include "models/fitted/fitted_model.hpp"
#include "models/fitted/map_births.hpp"
#include "support/support.hpp"

using namespace germgrain;
using namespace germgrain::detail;

namespace {

constexpr Range lengths{8, 24}, widths{4, 12};
constexpr int size_bins = 8, angle_bins = 12, bands = 1 + 2 * size_bins + angle_bins;

/// Writes the logits that a good network would give for rectangles on a jittered grid.
struct MapFile {
  test::Scratch scratch;
  int width = 0, height = 0;
  std::vector<float> pixels;
  std::vector<Label> truth;
  DetectOptions options;

  void write(int columns, int rows, float top_logit = 3) {
    constexpr int pitch = 30;
    width = columns * pitch;
    height = rows * pitch;
    pixels.assign(Window{0, 0, width, height}.pixels(), 0);
    truth.resize(Window{0, 0, columns, rows}.pixels());
    Random random(4);
    for (int i = 0; i < columns * rows; ++i) {
      const int left = i % columns * pitch, top = i / columns * pitch;
      static_cast<Object&>(truth[i]) = {
          left + random.uniform(13, 17), top + random.uniform(13, 17), 5,
          random.uniform(13, 22),        random.uniform(5, 11),        random.uniform(0, 180)};
    }
    std::vector<float> logits;
    for (int i = 0; i < width * height; ++i) {
      const int x = i % width, y = i / width;
      const Label& label = truth[y / pitch * columns + x / pitch];
      const auto push = [&](double value) { logits.push_back(static_cast<float>(value)); };
      push(top_logit - squared_distance(label, Point{1.0 * x, 1.0 * y}) / 4);
      for (int bin = 0; bin < size_bins; ++bin)
        push(7 - std::pow((lengths.min + 2 * (bin + 0.5) - label.length) / 2, 2));
      for (int bin = 0; bin < size_bins; ++bin) push(-std::pow(widths.min + bin + 0.5 - label.width, 2));
      for (int bin = 0; bin < angle_bins; ++bin)
        push(6 * std::cos((15 * (bin + 0.5) - label.angle) * std::numbers::pi / 90));
    }
    options.maps = scratch / "maps.tif";
    write_tiff(options.maps, ImageView(logits.data(), width, height, bands), SampleType::float32,
               Compression::none);
    options.shape = ObjectShape::rectangle;
    options.length = lengths;
    options.width = widths;
    options.map_bins = {{Mark::length, size_bins}, {Mark::width, size_bins}, {Mark::angle, angle_bins}};
  }

  [[nodiscard]] Detection run() const { return detect(ImageView(pixels.data(), width, height), options); }
};

/// One level of 20 x 20 pixels with the same three bins of radius everywhere.
std::vector<Maps> flat_maps(float logit) {
  std::vector<Maps> levels;
  Maps& maps = levels.emplace_back(Lattice{}, Window{0, 0, 20, 20}, Raster(20, 20, logit),
                                   std::vector<MarkBins>{{Mark::radius, 3, {1, 4}}}, 1);
  for (int i = 0; i < 400; ++i)
    std::ranges::copy(std::array{4.0F, 5.0F, 4.0F}, maps.cell_marks(i % 20, i / 20).begin());
  maps.normalise_marks();
  return levels;
}

/// The maps of a network of points: bells of this deviation and height, added up.
std::vector<Maps> bell_maps(const std::vector<Point>& centres, double spread, double height) {
  Raster logits(40, 40);
  for (int i = 0; i < 1600; ++i) {
    const int x = i % 40, y = i / 40;
    double sum = 1e-9;
    for (const Point& centre : centres)
      sum += height * std::exp(-squared_distance(centre, Point{1.0 * x, 1.0 * y}) / (2 * spread * spread));
    logits(x, y) = static_cast<float>(std::log(sum / std::max(0.02, 1 - sum)));
  }
  std::vector<Maps> levels;
  levels.emplace_back(Lattice{}, Window{0, 0, 40, 40}, std::move(logits), std::vector<MarkBins>{}, 1);
  return levels;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(maps)

BOOST_FIXTURE_TEST_CASE(every_sampler_finds_the_marks_between_pixels_and_bins, MapFile) {
  write(80, 2);  // wider than a block
  for (const Sampler sampler : {Sampler::birth_death, Sampler::rjmcmc, Sampler::continuous}) {
    options.sampler = sampler;
    const Detection found = run();
    BOOST_REQUIRE_EQUAL(found.objects.size(), truth.size());
    for (const Object& object : found.objects) {
      const Label& label = *std::ranges::min_element(
          truth, {}, [&](const Label& other) { return squared_distance(other, object); });
      BOOST_TEST(squared_distance(label, object) < 0.01);
      BOOST_TEST(std::hypot(object.length - label.length, object.width - label.width) < 0.1);
      BOOST_TEST(std::abs(std::remainder(object.angle - label.angle, 180)) < 1);
      BOOST_TEST(std::abs(object.score - logistic(3)) < 0.01);
    }
  }
}

BOOST_FIXTURE_TEST_CASE(an_object_pays_off_where_its_logit_is_positive, MapFile) {
  write(3, 2, 0.2F);
  BOOST_TEST(run().count == 6U);
  write(3, 2, -0.2F);
  BOOST_TEST(run().count == 0U);
  options.min_score = 0.4;
  BOOST_TEST(run().count == 6U);
}

BOOST_FIXTURE_TEST_CASE(with_a_model_one_peak_is_one_object_however_high, MapFile) {
  write(3, 2, 25);
  options.model = test::source_path("test/cli/stored_model/model.json");
  BOOST_TEST(run().count == 6U);
}

BOOST_FIXTURE_TEST_CASE(pages_serve_as_bands, MapFile) {
  width = height = 16;
  pixels.assign(256, 0);
  options.maps = scratch / "pages.tif";
  TIFF* const file = TIFFOpen(options.maps.c_str(), "w");
  for (int page = 0; page < 3; ++page) {
    std::vector<float> logits(256, page == 2 ? 5.0F : -5.0F);
    if (page == 0) logits[16 * 9 + 6] = 2;
    for (const auto& [tag, value] : {std::pair(TIFFTAG_IMAGEWIDTH, 16),
                                     {TIFFTAG_IMAGELENGTH, 16},
                                     {TIFFTAG_BITSPERSAMPLE, 32},
                                     {TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP},
                                     {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK}})
      TIFFSetField(file, tag, value);
    TIFFWriteEncodedStrip(file, 0, logits.data(), 1024);
    TIFFWriteDirectory(file);
  }
  TIFFClose(file);
  options.radius = Range{2, 6};
  options.map_bins = {{Mark::radius, 2}};
  const Detection found = run();
  BOOST_REQUIRE_EQUAL(found.objects.size(), 1U);
  BOOST_TEST(squared_distance(found.objects[0], Point{6, 9}) < 0.01);
  BOOST_TEST(found.objects[0].radius > 4.5);
  options.map_bins = {{Mark::radius, 3}};
  BOOST_CHECK_THROW((void)run(), InputError);
}

BOOST_FIXTURE_TEST_CASE(maps_must_suit_the_image_and_the_bins, MapFile) {
  write(2, 2);
  --height;
  BOOST_CHECK_THROW((void)run(), InputError);
  ++height;
  options.map_bins.pop_back();
  BOOST_CHECK_THROW((void)run(), InputError);
  options.length.reset();
  BOOST_CHECK_THROW((void)run(), OptionError);
}

BOOST_AUTO_TEST_CASE(the_plain_energy_is_that_of_mabon_less_its_floor) {
  const std::vector<Maps> levels = flat_maps(1.5F);
  const Prior prior = plain_prior();
  const MapEnergy energy(levels, prior, limits_from({}, ObjectShape::disc, {1, 4}, 1));
  Grain grain = energy.likeliest({7.3, 9.9}, 0);
  BOOST_TEST(std::abs(grain.radius - 2.5) < 1e-6);
  const double position = std::log(1 + std::exp(-1.5)) - std::log(2);
  BOOST_TEST(std::abs(energy.own(grain) - position) < 1e-6);
  set_mark(grain, Mark::radius, 3);  // the spline falls from 4.75 to 4.5
  energy.complete(grain);
  BOOST_TEST(std::abs(energy.own(grain) - position - 0.25) < 1e-6);
}

BOOST_AUTO_TEST_CASE(the_mass_of_a_peak_counts_its_objects) {
  const Prior prior = starting_prior();
  const Limits limits = limits_from({}, ObjectShape::disc, {4, 4}, 1);
  const auto count = [&](const std::vector<Maps>& levels) {
    const Window all{0, 0, 40, 40};
    BOOST_TEST(levels[0].peaks().size() == 1U);
    return std::ranges::count_if(
        search_maps(MapEnergy(levels, prior, limits), {all, all, {}, 1}, Sampler::birth_death).candidates,
        [](const Candidate& one) { return one.energy < 0; });
  };
  const std::vector<Maps> one = bell_maps({{20.2, 19.7}}, 1.2, 1);
  BOOST_TEST(MapEnergy(one, prior, limits).likeliest({20.2, 19.7}, 0).bells == 1,
             boost::test_tools::tolerance(0.02));
  BOOST_TEST(count(one) == 1);
  BOOST_TEST(count(bell_maps({{19, 20}, {21, 20}}, 1.2, 1)) == 2);
  BOOST_TEST(count(bell_maps({{20, 20}}, 2.5, 0.2)) == 1);
  BOOST_TEST(count(bell_maps({{20, 20}}, 1.2, 0.2)) == 0);
}

// Four views make even a random network treat an image and its mirror image alike.
BOOST_AUTO_TEST_CASE(the_views_of_a_coarse_level_are_put_back_in_place) {
  constexpr int width = 64, height = 48;
  FittedModel model;
  model.inputs.texture = true;
  model.scales.step = 2;
  model.marks = {{Mark::length, 4, {4, 20}, true}, {Mark::angle, 8}};
  model.network = Network(model.inputs.planes(), count_bins(model.marks));
  Random random(7);
  model.network.randomise(random);
  std::fill_n(&model.network.parameters()[model.network.layers().back().biases()], Network::positions, 0.0F);
  Raster pixels(width, height);
  for (float& value : pixels.values()) value = static_cast<float>(4 * random.normal());
  const auto run = [&] { return model.maps(pixels.view(), {Exposure{}}, {0, 0, width, height}, {}).front(); };
  const Maps upright = run();
  for (int y = 0; y < height; ++y) std::reverse(pixels.row(y), pixels.row(y + 1));
  const Maps mirrored = run();
  for (const Point point : {Point{20.5, 12.5}, {33, 31}}) {
    const Point opposite{width - 1 - point.x, point.y};
    BOOST_TEST(std::abs(upright.logit(point) - mirrored.logit(opposite)) < 1e-5);
    Maps::MarkLogs here, there;
    BOOST_REQUIRE((upright.mark_logs(point, here) && mirrored.mark_logs(opposite, there)));
    std::reverse(there.begin() + 4, there.begin() + 12);
    for (std::size_t bin = 0; bin < 12; ++bin) BOOST_TEST(std::abs(here[bin] - there[bin]) < 1e-5);
  }
}

// The mean of 1 / density over the draws in a region is the region's volume over the mass.
BOOST_AUTO_TEST_CASE(births_follow_their_stated_density) {
  const std::vector<Maps> levels = flat_maps(0);
  const Prior prior = plain_prior();
  const MapEnergy energy(levels, prior, limits_from({}, ObjectShape::disc, {1, 4}, 1));
  const MapBirths births(energy, std::vector{energy.likeliest({3, 3}, 0)});
  const MapBirths::Local local = births.within({-0.5, -0.5, 19.5, 19.5});
  Random random(5);
  constexpr int draws = 20000;
  double volume = 0;
  for (int i = 0; i < draws; ++i)
    if (const Grain grain = local.draw(random); grain.x < 9.5 && grain.radius < 2.5)
      volume += local.mass() / births.density(grain) / draws;
  BOOST_TEST(volume == 200 * 1.5, boost::test_tools::tolerance(0.05));
}

BOOST_AUTO_TEST_CASE(the_energy_does_not_depend_on_the_order_of_insertion) {
  const std::vector<Maps> levels = flat_maps(1);
  Prior prior;
  prior.neighbour_reach = 7;
  const MapEnergy energy(levels, prior, limits_from({}, ObjectShape::rectangle, {1, 3}, 4));
  Random random(6);
  std::vector<Grain> grains;
  for (int i = 0; i < 40; ++i) {
    grains.push_back(
        {random.uniform(0, 19), random.uniform(0, 19), random.uniform(4, 6), 2, random.uniform(0, 3)});
    energy.complete(grains.back());
  }
  const auto total = [&](std::size_t index) {
    double sum = 0;
    for (std::size_t i = 0; i < grains.size(); ++i) {
      std::vector<Grain> near(grains.begin(), grains.begin() + static_cast<std::ptrdiff_t>(i));
      std::erase_if(near, [&](const Grain& other) {
        return std::sqrt(squared_distance(other, grains[i])) >= energy.reach();
      });
      sum += energy.insertion_terms(grains[i], near)[index];
    }
    return sum;
  };
  for (std::size_t index = term::overlap; index < term::count; ++index) {
    const double forwards = total(index);
    std::ranges::reverse(grains);
    BOOST_TEST(std::abs(forwards) > 1, term::names[index]);
    BOOST_TEST(std::abs(forwards - total(index)) < 1e-9, term::names[index]);
  }
}

BOOST_AUTO_TEST_SUITE_END()
