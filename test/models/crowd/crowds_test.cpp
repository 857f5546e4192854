#include <boost/test/unit_test.hpp>
#include <tuple>

#include "germgrain/engine/random.hpp"
#include "germgrain/score.hpp"
#include "image/filters.hpp"
#include "measure/objects.hpp"
#include "models/crowd/crowd_solver.hpp"
#include "models/crowd/patch.hpp"
#include "models/crowd/search.hpp"
#include "pipeline/pipeline.hpp"
#include "support/arithmetic.hpp"
#include "support/support.hpp"

using namespace germgrain;
using namespace germgrain::detail;
using crowd::Body;

namespace {

enum class Kind { translucent, silhouettes, stacked, spots, mottled };

struct Crowd {
  Raster pixels;
  std::vector<Label> truth;
};

/// Painted without the library's own renderer. Centres are at least `spacing` sums of radii apart.
Crowd paint(Kind kind, int width, int height, double cover, double spacing = 0.45) {
  Random random(11);
  const Range radius = kind == Kind::spots ? Range{2, 2} : Range{6, 9};
  Crowd made{Raster(width, height), {}};
  for (double covered = 0; covered < cover * width * height;) {
    const double r = random.uniform(radius.min, radius.max);
    const Disc disc{random.uniform(r + 2, width - r - 3), random.uniform(r + 2, height - r - 3), r};
    if (std::ranges::any_of(made.truth, [&](const Label& other) {
          return squared_distance(disc, other) < square(spacing * (r + other.radius));
        }))
      continue;
    made.truth.push_back({to_object(disc)});
    covered += area(disc);
    const double level = kind == Kind::silhouettes ? -200 : random.uniform(150, 300),
                 phase = random.uniform(0, 6);
    const double opacity = kind == Kind::silhouettes || kind == Kind::stacked ? 1 : 0;
    crowd::for_each_pixel(made.pixels, {disc.x, disc.y, r}, 4, [&](int x, int y) {
      const double distance = std::hypot(x - disc.x, y - disc.y);
      const double share =
          kind == Kind::spots ? std::exp(-square(distance / r)) : std::clamp(r + 0.5 - distance, 0.0, 1.0);
      const double mottle =
          kind == Kind::mottled ? 1 + 0.3 * std::sin(0.6 * x + phase) * std::sin(0.5 * y) : 1;
      made.pixels(x, y) += static_cast<float>(share * (level * mottle - opacity * made.pixels(x, y)));
    });
  }
  if (kind != Kind::spots) made.pixels = gaussian_blur(made.pixels, 0.8);
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x)
      made.pixels(x, y) += static_cast<float>(500 + 0.1 * x + 8 * random.normal());
  return made;
}

/// Knows the truth, but misses each object that an earlier one overlaps by much, and places the rest roughly.
class ShortSighted final : public BlockSolver {
 public:
  explicit ShortSighted(const std::vector<Label>& truth) {
    Random random(3);
    for (const Label& label : truth) {
      if (std::ranges::any_of(seen_, [&](const Object& other) {
            return squared_distance(label, other) < square(0.7 * (label.radius + other.radius));
          }))
        continue;
      seen_.push_back(to_object(
          Disc{label.x + random.uniform(-0.3, 0.3), label.y + random.uniform(-0.3, 0.3), label.radius}));
      seen_.back().score = 0.9;
    }
  }

  [[nodiscard]] DetectSummary choices() const override {
    DetectSummary summary;
    summary.radius = {0.6 * seen_[0].radius, 1.6 * seen_[0].radius};
    return summary;
  }
  [[nodiscard]] double reach() const override { return 4 * choices().radius.max; }
  [[nodiscard]] std::size_t bytes_for(int /*width*/, int /*height*/) const override { return 1; }
  [[nodiscard]] BlockResult solve(const BlockTask& task) const override {
    BlockResult result;
    for (const Object& object : seen_) {
      const auto is_it = [&](const Object& fixed) {
        return squared_distance(fixed, object) < square(object.radius / 2);
      };
      if (object.x >= task.core.x && object.x < task.core.x + task.core.width && object.y >= task.core.y &&
          object.y < task.core.y + task.core.height && std::ranges::none_of(task.fixed, is_it))
        result.objects.push_back({object, -1});
    }
    return result;
  }

 private:
  std::vector<Object> seen_;
};

std::vector<Object> solve(const Crowd& made, bool jointly, int threads = 1) {
  const ImageView<float> image = made.pixels.view();
  std::unique_ptr<BlockSolver> solver = std::make_unique<ShortSighted>(made.truth);
  std::vector<Object> objects;
  test::with_threads(threads, [&] {
    if (jointly) solver = with_crowds(std::move(solver), image, {}, {});
    std::ignore = solve_blocks(
        image.info(), *solver, {},
        [&](std::span<const Object> some) { objects.insert(objects.end(), some.begin(), some.end()); },
        &image);
  });
  return objects;
}

std::size_t errors(std::span<const Object> found, std::span<const Label> truth) {
  Accuracy accuracy;
  accuracy.add(found, truth);
  return accuracy.detected() + accuracy.labelled() - 2 * accuracy.hits();
}

bool same(const std::vector<Object>& a, const std::vector<Object>& b) {
  const auto key = [](const Object& o) { return std::tuple(o.x, o.y, o.length, o.width, o.angle, o.score); };
  return std::ranges::equal(a, b, {}, key, key);
}

crowd::Look soft_discs(double opacity) {
  crowd::Look look;
  look.profile.radius = 5;
  for (int knot = 0; knot < 18; ++knot)
    look.profile.knots.push_back(static_cast<float>(logistic(1.5 * (5 - knot / 2.0))));
  look.profile.knots.push_back(0);
  look.opacity = opacity;
  look.noise = 0.01;
  look.log_radius.mean = std::log(5);
  look.radius = {3, 8};
  return look;
}

const Window small{0, 0, 40, 40};
const std::vector<Body> three{
    {17, 18, 5, 0.1, -0.05, 1.2, 0.3}, {22.5, 20, 6, -0.1, 0.1, 0.8, 0.1}, {19, 24, 4.5, 0, 0, 1, 0.2}};

}  // namespace

BOOST_AUTO_TEST_SUITE(crowds)

BOOST_AUTO_TEST_CASE(a_body_covers_its_ellipse) {
  const Ellipse ellipse{20, 19, 22, 10, 0.6};
  const Body body = crowd::to_body(ellipse);
  BOOST_CHECK_CLOSE(crowd::to_ellipse(body).length, 22, 1e-6);
  BOOST_CHECK_CLOSE(crowd::to_ellipse(body).angle, 0.6, 1e-6);
  const Raster picture = crowd::render({&body, 1}, soft_discs(0), small);
  BOOST_CHECK_GT(picture(27, 14), 0.7);  // along the length, which points up and right
  BOOST_CHECK_LT(picture(27, 24), 0.1);
}

BOOST_AUTO_TEST_CASE(insertions_sum_to_the_residual_in_any_order) {
  for (const double opacity : {0.0, 0.5, 1.0}) {
    const crowd::Look look = soft_discs(opacity);
    const crowd::Scene scene = crowd::make_scene(Raster(40, 40, 0.6F), look);
    const Raster picture = crowd::render(three, look, small);
    double expected = 0;
    for (const float value : picture.values())
      expected += (square(0.6 - value) - square(0.6)) / (2 * look.noise);
    for (const Body& body : three) expected += look.price + look.oddness(body);
    std::vector<Body> bodies = three;
    std::ranges::sort(bodies, {}, &Body::x);
    do {
      double sum = 0;
      for (std::size_t i = 0; i < bodies.size(); ++i)
        sum += crowd::JointTerm{&scene, &look}.insertion(bodies[i], {bodies.data(), i});
      BOOST_CHECK_SMALL(sum - expected, 0.05);
    } while (std::ranges::next_permutation(bodies, {}, &Body::x).found);
  }
}

BOOST_AUTO_TEST_CASE(a_few_steps_refit_every_mark) {
  for (const double opacity : {0.0, 1.0}) {
    for (const bool scales : {false, true}) {
      crowd::Look look = soft_discs(opacity);
      look.profile.scales = scales;
      look.noise = 1e-4;
      const crowd::Scene scene = crowd::make_scene(crowd::render(three, look, small), look);
      std::vector<Body> group = three;
      for (Body& body : group) body = {body.x + 0.7, body.y - 0.5, 1.1 * body.radius, 0, 0, 1, body.depth};
      crowd::Patch(scene, look, group, 4, {}).refit(group, 6);
      for (std::size_t i = 0; i < group.size(); ++i)
        for (double Body::*mark :
             {&Body::x, &Body::y, &Body::radius, &Body::stretch, &Body::shear, &Body::level})
          BOOST_CHECK_SMALL(group[i].*mark - three[i].*mark, 0.01);
    }
  }
}

BOOST_AUTO_TEST_CASE(hidden_objects_are_found_however_they_combine) {
  for (const Kind kind : {Kind::translucent, Kind::silhouettes, Kind::stacked, Kind::spots}) {
    BOOST_TEST_CONTEXT("kind " << static_cast<int>(kind)) {
      const Crowd made = kind == Kind::spots ? paint(kind, 128, 128, 0.15, 0.6) : paint(kind, 256, 256, 0.33);
      const std::size_t before = errors(solve(made, false), made.truth);
      BOOST_CHECK_GE(before, 8U);
      BOOST_CHECK_LE(errors(solve(made, true), made.truth), before / 5);
    }
  }
}

BOOST_AUTO_TEST_CASE(mottled_and_isolated_objects_stay_as_they_are) {
  for (const Crowd& made :
       {paint(Kind::mottled, 256, 256, 0.33), paint(Kind::translucent, 256, 256, 0.1, 1.5)})
    BOOST_CHECK(same(solve(made, true), solve(made, false)));
}

BOOST_AUTO_TEST_CASE(in_a_crowd_an_isolated_object_of_another_look_is_not_split) {
  Crowd made = paint(Kind::translucent, 256, 256, 0.33);
  for (int y = 0; y < 40; ++y)
    for (int x = 0; x < 40; ++x) made.pixels(x, y) = static_cast<float>(500 + 0.1 * x);
  std::erase_if(made.truth, [](const Label& label) { return label.x < 40 && label.y < 40; });
  const Ellipse long_one{18, 18, 26, 11, 0.5};
  crowd::for_each_pixel(made.pixels, crowd::to_body(long_one), 0,
                        [&](int x, int y) { made.pixels(x, y) += 450; });
  made.truth.push_back({to_object(long_one)});
  const std::vector<Object> found = solve(made, true);
  BOOST_CHECK_GT(found.size(), solve(made, false).size());
  BOOST_CHECK_EQUAL(
      std::ranges::count_if(found, [&](const Object& one) { return squared_distance(one, long_one) < 170; }),
      1);
}

BOOST_AUTO_TEST_CASE(blocks_and_threads_leave_no_trace) {
  const Crowd made = paint(Kind::translucent, 1400, 160, 0.3);
  const std::vector<Object> found = solve(made, true);
  BOOST_CHECK(same(found, solve(made, true, 3)));
  BOOST_CHECK_LE(errors(found, made.truth), errors(solve(made, false), made.truth) / 5);
  const auto at_seam = [](const Object& one) { return std::abs(one.x - 700) < 40; };
  BOOST_CHECK_EQUAL(std::ranges::count_if(found, at_seam), std::ranges::count_if(made.truth, at_seam));
}

BOOST_AUTO_TEST_CASE(a_score_is_the_posterior_of_two_against_one) {
  crowd::Look look = soft_discs(0);
  look.log_radius.spread = look.elongation.spread = 0.05;
  const std::vector<Body> two{{18, 20, 5}, {22, 20, 5}};
  const crowd::Scene scene = crowd::make_scene(crowd::render(two, look, small), look);
  std::vector<Body> one{{20, 20, 5, 0, 0, 2}};
  crowd::Patch patch(scene, look, two, 4, {});
  const double gain = patch.refit(one, 20) - patch.energy(two);
  for (const double log_odds : {0.7, 2.0, 20.0}) {
    crowd::Look priced = look;
    priced.price += gain - log_odds;
    double count = 0;
    constexpr int seeds = 20;
    for (std::uint64_t seed = 0; seed < seeds; ++seed) {
      const crowd::Explanation found = crowd::explain(scene, priced, two, seed, [] {});
      for (const auto* parts : {&found.parts, &found.further})
        for (const auto& part : *parts) count += part.probability / seeds;
    }
    BOOST_CHECK_SMALL(count - 1 - logistic(log_odds), 0.06);
  }
}

BOOST_AUTO_TEST_CASE(detect_separates_a_crowd_with_no_option_for_it) {
  const Crowd made = paint(Kind::translucent, 256, 256, 0.4, 0.3);
  DetectOptions options;
  options.radius = Range{5, 11};
  BOOST_CHECK_LE(errors(detect(made.pixels.view(), options).objects, made.truth), made.truth.size() / 20);
}

BOOST_AUTO_TEST_SUITE_END()
