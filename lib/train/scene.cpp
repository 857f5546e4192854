#include "germgrain/scene.hpp"

#include <algorithm>

#include "germgrain/engine/configuration.hpp"
#include "germgrain/engine/random.hpp"
#include "germgrain/error.hpp"
#include "image/filters.hpp"
#include "measure/objects.hpp"
#include "support/parallel.hpp"
#include "train/scenes/body.hpp"

namespace germgrain {
namespace {

template <OrientedShape S>
std::vector<S> place(const SceneOptions& options, Random& random) {
  const Range elongation = options.shape == ObjectShape::disc ? Range{1, 1} : options.elongation;
  const double reach = 3 * options.radius.max * std::sqrt(elongation.max) + std::abs(options.gap);
  const auto grown = [&](S shape) {
    shape.length += options.gap;
    shape.width += options.gap;
    return shape;
  };
  Configuration<S> placed({-0.5, -0.5, options.width - 0.5, options.height - 0.5}, std::max(16.0, reach));
  std::vector<S> shapes;
  for (int failures = 0; shapes.size() < options.count && failures < 1000; ++failures) {
    S shape{0, 0, random.uniform(elongation.min, elongation.max), 1, random.uniform(0, std::numbers::pi)};
    shape.width = random.uniform(options.radius.min, options.radius.max) / detail::to_object(shape).radius;
    shape.length *= shape.width;
    const double margin = std::hypot(shape.length, shape.width) / 2 + 1;
    if (2 * margin > std::min(options.width, options.height)) continue;
    shape.x = random.uniform(margin, options.width - margin) - 0.5;
    shape.y = random.uniform(margin, options.height - margin) - 0.5;
    bool free = true;
    placed.for_each_near(shape, reach, [&](const Member<S>& other) {
      free = free && overlap_area(grown(shape), grown(other.shape)) <= 0;
    });
    if (!free) continue;
    placed.insert(shapes.emplace_back(shape));
    failures = 0;
  }
  return shapes;
}

template <OrientedShape S>
std::vector<Object> draw(const SceneOptions& options, detail::Raster& raster) {
  Random random(options.seed);
  std::vector<Object> objects;
  for (const S& shape : place<S>(options, random)) {
    const double contrast = random.uniform(options.contrast.min, options.contrast.max);
    detail::pretrained::Body body{{shape.x, shape.y, shape.length, shape.width, shape.angle}};
    if (std::is_same_v<S, Rectangle>) body.kind = detail::pretrained::Body::Kind::rectangle;
    detail::pretrained::paint(
        body, 0, {0, 0, options.width, options.height}, [&](const detail::pretrained::Spot& spot) {
          raster(spot.x, spot.y) += static_cast<float>(spot.cover * (contrast - raster(spot.x, spot.y)));
        });
    objects.emplace_back(detail::to_object(shape)).score = 1;
  }
  return objects;
}

}  // namespace

Scene generate_scene(const SceneOptions& options) {
  if (options.width < 1 || options.height < 1 || 1.0 * options.width * options.height > 1e9)
    throw OptionError("a scene needs from one pixel to a gigapixel; change its width or height");
  if (!(options.radius.min > 0 && options.radius.min <= options.radius.max && options.elongation.min >= 1 &&
        options.elongation.min <= options.elongation.max))
    throw OptionError("a scene needs radii above 0 and elongations from 1; give each as a rising range");
  detail::Raster raster(options.width, options.height);
  Scene scene{options.width, options.height, {}, {}};
  scene.objects = options.shape == ObjectShape::rectangle ? draw<Rectangle>(options, raster)
                                                          : draw<Ellipse>(options, raster);
  raster = detail::gaussian_blur(raster, options.blur);
  detail::parallel_for(static_cast<std::size_t>(options.height), [&](std::size_t y) {
    Random random(options.seed, 1, y);
    float* const row = raster.row(static_cast<int>(y));
    for (int x = 0; x < options.width; ++x)
      row[x] += static_cast<float>(options.background + options.ramp * x / options.width +
                                   (options.noise > 0 ? options.noise * random.normal() : 0));
  });
  scene.pixels.assign(raster.values().begin(), raster.values().end());
  return scene;
}

}  // namespace germgrain
