// Crowds for the training patches: a few images seldom show objects as close together as new ones will.
#include "train/patch_geometry.hpp"

namespace germgrain::detail {
namespace {

constexpr double share_of_decoys = 0.25, share_lengthened = 0.3;

Point axis_of(double angle) { return {std::cos(angle), -std::sin(angle)}; }

/// Whether all but the rim of the object would lie on known background.
bool has_room(const Outline& outline, const Patch& patch) {
  bool room = true;
  outline.for_each_pixel(-1.5, [&](int x, int y, float /*cover*/) {
    const bool near_edge =
        std::max(std::abs(x - patch_middle), std::abs(y - patch_middle)) > patch_middle - patch_rim - 1;
    room = room && patch.inside(x, y) < 1 && patch.planes.back()(x, y) > 0.5F &&
           (near_edge || patch.weights(x, y) > 0);
  });
  return room;
}

/// Moves the source to a random place in its image. False if an object lies there.
bool move_to_background(Random& random, const Example& example, Target& source) {
  source.x = random.uniform(0, example.image->info().width);
  source.y = random.uniform(0, example.image->info().height);
  return std::ranges::none_of(example.targets, [&](const Target& other) {
    return std::sqrt(squared_distance(other, source)) < (other.length + source.length) / 2;
  });
}

/// Mixes in the donor's pixels on and just around the outline, beneath the objects that are there already.
void paste(const Patch& donor, const Outline& outline, float opacity, Patch& patch) {
  outline.for_each_pixel(1, [&](int x, int y, float cover) {
    const float share =
        opacity * cover * (1 - patch.inside(x, y)) * donor.planes.back()(x, y) * patch.planes.back()(x, y);
    for (std::size_t i = 0; i + 1 < patch.planes.size(); ++i)
      patch.planes[i](x, y) = std::lerp(patch.planes[i](x, y), donor.planes[i](x, y), share);
  });
}

}  // namespace

PatchSource::View PatchSource::View::showing(const Target& source, const Target& target,
                                             Random& random) const {
  const double forward = (random.chance(0.5) ? 1 : -1) * source.length / (step * target.length),
               sideways = random.chance(0.5) ? 1 : -1;
  const Point from = axis_of(source.angle), to = axis_of(target.angle);
  const auto on_image = [&](double along, double across) {
    return Point{forward * along * from.x - sideways * across * from.y,
                 forward * along * from.y + sideways * across * from.x};
  };
  View view{example, level, step, {}, on_image(to.x, -to.y), on_image(to.y, to.x)};
  const Point offset = view.to_image(target.x, target.y);
  view.centre = {source.x - offset.x, source.y - offset.y};
  return view;
}

/// Pastes objects of the same image side by side. Some rows are decoys, cut from the background, or else the
/// seam would give the objects away.
void PatchSource::add_row(Random& random, const View& view, bool spare, Patch& patch) const {
  const Example& example = plan_.examples[view.example];
  const Range& core = plan_.model.scales.core;
  const bool boxes = plan_.model.shape == ObjectShape::rectangle, decoys = random.chance(share_of_decoys);
  const double angle = random.uniform(0, std::numbers::pi), aside = random.uniform(-20, 20);
  const double pitch = boxes ? random.uniform(1, 1.3) : random.uniform(0.9, 1.15);
  // Vehicles and the like differ far more in length than in width.
  const double lengthening = boxes && random.chance(share_lengthened) ? std::exp2(random.uniform()) : 1;
  const Point along = axis_of(angle);
  double place = random.uniform(-32, 8);
  Patch donor{patch.planes, {}, patch.weights, {}};
  for (auto count = 2 + random.below(8); count > 0; --count) {
    Target source = example.targets[random.below(example.targets.size())], target = source;
    target.length *= lengthening / view.step;
    target.width /= view.step;
    target.radius *= std::sqrt(lengthening) / view.step;
    const bool suits_level = (view.level == levels_.first || target.radius >= sure_sizes.min * core.min) &&
                             target.radius <= sure_sizes.max * core.max;
    const bool hidden = hidden_part(example, spare).contains(source.x, source.y);
    if (source.ignore || !source.sized || !suits_level || hidden) continue;

    const double shift = aside + random.uniform(-0.1, 0.1) * target.length;
    place += pitch * target.width / 2;
    target.x = patch_middle - place * along.y + shift * along.x;
    target.y = patch_middle + place * along.x + shift * along.y;
    target.angle = angle;
    place += pitch * target.width / 2;
    const Outline outline(target, plan_.model.shape);
    if (!has_room(outline, patch) || (decoys && !move_to_background(random, example, source))) continue;

    for (Raster& plane : donor.planes) std::ranges::fill(plane.values(), 0.0F);
    copy_pixels(view.showing(source, target, random), false, donor);
    paste(donor, outline, static_cast<float>(std::exp(random.uniform(-0.5, 0))), patch);
    if (decoys) continue;
    outline.paint(patch.inside);
    patch.add(target);
  }
}

}  // namespace germgrain::detail
