#include "train/patches.hpp"

#include <boost/test/unit_test.hpp>

#include "germgrain/scene.hpp"

using namespace germgrain;
using namespace germgrain::detail;

BOOST_AUTO_TEST_SUITE(patches)

// In a scene this sparse, a patch with three objects has had a row pasted in.
BOOST_AUTO_TEST_CASE(pasted_objects_lie_where_their_labels_say) {
  const Scene scene = generate_scene(
      {.count = 8, .shape = ObjectShape::rectangle, .radius = {5, 6}, .elongation = {2.5, 3}, .gap = 100});
  const auto image = scene.image();
  LabelledImage labelled{&image, {}};
  labelled.labels.shape = ObjectShape::rectangle;
  for (const Object& object : scene.objects) labelled.labels.objects.push_back({object});
  const Plan plan = plan_fit({&labelled, 1}, {});
  const PatchSource source(plan);

  Random random(1);
  Patch patch;
  int tips = 0, edges = 0;
  for (int draw = 0; draw < 400; ++draw) {
    source.draw(random, false, patch);
    if (patch.targets.size() < 3) continue;
    for (const Target& target : patch.targets) {
      const auto grey = [&](double along) {
        const auto x = static_cast<int>(std::lround(target.x + along * std::cos(target.angle))),
                   y = static_cast<int>(std::lround(target.y - along * std::sin(target.angle)));
        return std::min(x, y) >= 0 && std::max(x, y) < PatchSource::side ? patch.planes[0](x, y) : NAN;
      };
      for (const double side : {-1.0, 1.0}) {
        const float drop = grey(side * (target.length / 2 - 3)) - grey(side * (target.length / 2 + 3));
        tips += std::isnan(drop) ? 0 : 1;
        edges += drop > 0.3F ? 1 : 0;
      }
    }
  }
  BOOST_TEST(tips > 100);
  BOOST_TEST(edges > 0.9 * tips);
}

BOOST_AUTO_TEST_SUITE_END()
