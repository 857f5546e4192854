#include <sys/resource.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <atomic>
#include <boost/test/unit_test.hpp>
#include <future>

#include "germgrain/detect.hpp"
#include "germgrain/scene.hpp"
#include "pipeline/block_lattice.hpp"
#include "support/support.hpp"

namespace germgrain {
namespace {

DetectOptions small_discs() {
  DetectOptions options;
  options.radius = {4, 9};
  options.polarity = Polarity::bright;
  return options;
}

Scene scene_of(int width, int height, std::size_t count) {
  SceneOptions options;
  options.width = width;
  options.height = height;
  options.count = count;
  options.radius = {5, 8};
  return generate_scene(options);
}

std::vector<double> numbers_of(const Detection& found) {
  std::vector<double> numbers;
  for (const Object& object : found.objects)
    numbers.insert(numbers.end(), {object.x, object.y, object.area, object.score});
  return numbers;
}

/// A caller's own tile source, which notes whether it was asked for everything at once.
class WatchedImage final : public Image {
 public:
  explicit WatchedImage(const Image& image) : image_(image) {}
  [[nodiscard]] const ImageInfo& info() const override { return image_.info(); }
  void read(const Window& window, int band, std::span<float> out) const override {
    if (window.width == info().width && window.height == info().height) read_whole = true;
    image_.read(window, band, out);
  }

  mutable std::atomic<bool> read_whole = false;

 private:
  const Image& image_;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(streaming)

BOOST_AUTO_TEST_CASE(discs_centred_on_the_seams_are_each_found_once) {
  constexpr int side = 1340, middle = side / 2, spacing = 20;
  BOOST_REQUIRE(detail::BlockLattice(side, side, 30)[3].core.x == middle);
  std::vector<Point> truth;
  for (int along = middle % spacing + spacing; along < side - spacing; along += spacing) {
    const double across = middle - 0.5 + (along / spacing % 7 - 3) * (along % 3);
    truth.push_back({along - 0.5, along == middle ? middle - 0.5 : across});
    if (along != middle) truth.push_back({across, along - 0.5});
  }
  Scene scene = scene_of(side, side, 0);
  for (const Point& centre : truth)
    for (int y = static_cast<int>(centre.y) - 8; y <= centre.y + 8; ++y)
      for (int x = static_cast<int>(centre.x) - 8; x <= centre.x + 8; ++x)
        scene.pixels[y * side + x] +=
            static_cast<float>(100 * std::clamp(7 - std::hypot(x - centre.x, y - centre.y), 0.0, 1.0));

  const ImageView<float> view = scene.image();
  const WatchedImage image(view);
  const Detection found = detect(image, small_discs());
  BOOST_TEST(found.objects.size() == truth.size());
  for (const Point& centre : truth)
    BOOST_TEST(std::ranges::count_if(found.objects, [&](const Object& object) {
                 return squared_distance(object, centre) < 1;
               }) == 1);
  BOOST_CHECK_CLOSE(found.trace.back().count, static_cast<double>(truth.size()), 3);
  BOOST_TEST(!image.read_whole);
}

BOOST_AUTO_TEST_CASE(calls_from_several_threads_and_from_the_callers_arena_agree) {
  const Scene scene = scene_of(1900, 40, 30);
  const auto run = [&](int threads) {
    DetectOptions options = small_discs();
    options.threads = threads;
    return numbers_of(detect(scene.image(), options));
  };
  const std::vector<double> expected = run(1);
  BOOST_TEST(expected.size() == 4 * scene.objects.size());

  std::vector<std::future<std::vector<double>>> calls;
  for (const int threads : {0, 0, 2}) calls.push_back(std::async(std::launch::async, run, threads));
  for (auto& call : calls) BOOST_TEST((call.get() == expected));

  std::vector<std::vector<double>> nested(4);
  test::with_threads(3, [&] { tbb::parallel_for(0, 4, [&](int i) { nested[i] = run(0); }); });
  for (const std::vector<double>& numbers : nested) BOOST_TEST((numbers == expected));
}

BOOST_AUTO_TEST_CASE(a_call_can_be_cancelled_within_a_block) {
  const Scene scene = scene_of(100, 100, 10);
  DetectOptions options = small_discs();
  options.progress = [](std::string_view stage, double done) {
    return stage != "solving" || done == 0 || done == 1;
  };
  BOOST_CHECK_THROW(static_cast<void>(detect(scene.image(), options)), Cancelled);
}

BOOST_AUTO_TEST_CASE(the_survey_of_a_huge_image_takes_no_more_memory_than_that_of_a_small_one) {
  struct Repeated final : Image {
    Scene scene = generate_scene({});
    ImageInfo size = scene.image().info();

    [[nodiscard]] const ImageInfo& info() const override { return size; }
    void read(const Window& window, int /*band*/, std::span<float> out) const override {
      auto next = out.begin();
      for (int y = window.y; y < window.y + window.height; ++y)
        for (int x = window.x; x < window.x + window.width; ++x)
          *next++ = scene.pixels[Window{0, 0, scene.width, y % scene.height}.pixels() + x % scene.width];
    }
  } image;
  image.size.width = image.size.height = 100'000;
  const auto peak_megabytes = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss / 1024;
  };
  const auto before = peak_megabytes();
  DetectOptions options;
  options.radius = {5, 13};
  options.progress = [](std::string_view stage, double) { return stage != "solving"; };
  BOOST_CHECK_THROW((void)detect(image, options), Cancelled);
  BOOST_CHECK_LT(peak_megabytes() - before, 400);
}

BOOST_AUTO_TEST_CASE(the_summaries_of_shards_combine_to_that_of_one_run) {
  const Scene scene = scene_of(1900, 40, 30);
  DetectOptions options = small_discs();
  const Detection whole = detect(scene.image(), options);
  std::vector<DetectSummary> shards;
  for (options.shard = {1, 2}; options.shard.number <= 2; ++options.shard.number)
    shards.push_back(detect(scene.image(), options));
  const DetectSummary total = combine(shards);
  BOOST_TEST(shards[0].count < whole.count);
  BOOST_TEST(total.count == whole.count);
  BOOST_TEST(total.count_interval.max == whole.count_interval.max);
  BOOST_CHECK_CLOSE(total.energy, whole.energy, 1e-9);
  BOOST_CHECK_CLOSE(total.trace.back().energy, whole.trace.back().energy, 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain
