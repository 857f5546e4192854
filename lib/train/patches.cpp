#include "train/patches.hpp"

#include <algorithm>

#include "support/parallel.hpp"
#include "train/patch_geometry.hpp"

namespace germgrain::detail {
namespace {

constexpr std::size_t largest_pool = std::size_t{192} << 20;
constexpr double share_on_objects = 0.3, share_with_row = 0.5, share_unturned = 0.3, share_empty = 0.01;
constexpr double zoom = 0.45, stretch = 0.3;  // in octaves

Window whole(const Example& example) {
  return {0, 0, example.image->info().width, example.image->info().height};
}

}  // namespace

double bell(const Grain& grain, const Point& point) {
  const double dx = point.x - grain.x, dy = point.y - grain.y, cos = std::cos(grain.angle),
               sin = std::sin(grain.angle);
  const double along = (dx * cos - dy * sin) / bell_spread(grain.length),
               across = (dx * sin + dy * cos) / bell_spread(grain.width);
  return std::exp(-(along * along + across * across) / 2);
}

void Patch::add(const Target& target) {
  for_each_pixel_near(target, 3.5 * bell_spread(target.length), [&](int x, int y) {
    centres(x, y) = std::min(1.0F, centres(x, y) + static_cast<float>(bell(target, {1.0 * x, 1.0 * y})));
  });
  if (target.sized) targets.push_back(target);
}

PatchSource::PatchSource(const Plan& plan)
    : plan_(plan), levels_(plan.model.levels()), planes_(plan.examples.size()), lighting_(plan.model.inputs) {
  // Neighbours in the list are often alike, and a pool should be varied.
  Random random(0);
  for (std::size_t i = 0; i < planes_.size(); ++i) {
    waiting_.push_back(i);
    std::swap(waiting_.back(), waiting_[random.below(waiting_.size())]);
  }
  fill_pool();
}

std::size_t PatchSource::bytes_of(std::size_t example) const {
  std::size_t pixels = 0;
  for (int level = levels_.first; level <= levels_.last; ++level)
    pixels += plan_.model.scales.lattice(level).cover(whole(plan_.examples[example])).pixels();
  return pixels * sizeof(float) * static_cast<std::size_t>(plan_.model.inputs.planes());
}

void PatchSource::fill_pool() {
  const std::size_t kept = pool_.size(), room = std::min(largest_pool, plan_.memory / 3);
  std::size_t bytes = 0;
  for (const std::size_t example : pool_) bytes += bytes_of(example);
  while (!waiting_.empty() && ((bytes += bytes_of(waiting_.front())) <= room || pool_.empty())) {
    pool_.push_back(waiting_.front());
    waiting_.pop_front();
  }
  const auto levels = static_cast<std::size_t>(levels_.last - levels_.first) + 1;
  for (std::size_t i = kept; i < pool_.size(); ++i) planes_[pool_[i]].resize(levels);
  parallel_for((pool_.size() - kept) * levels, [&](std::size_t task) {
    const std::size_t index = pool_[kept + task / levels], level = task % levels;
    const Example& example = plan_.examples[index];
    const Lattice lattice = plan_.model.scales.lattice(levels_.first + static_cast<int>(level));
    planes_[index][level] = read_planes(*example.image, plan_.model.inputs, example.exposure, lattice,
                                        lattice.cover(whole(example)));
  });
  shares_.clear();
  for (const std::size_t example : pool_)
    shares_.push_back((shares_.empty() ? 0 : shares_.back()) + teaching_share(plan_.examples[example]));
}

void PatchSource::turn_over() {
  if (waiting_.empty()) return;
  planes_[pool_.front()].clear();
  waiting_.push_back(pool_.front());
  pool_.pop_front();
  fill_pool();
}

PatchSource::View PatchSource::choose_view(Random& random, bool spare) const {
  const Scales& scales = plan_.model.scales;
  View view;
  for (int attempt = 0; attempt < 100; ++attempt) {
    view.example = pool_[static_cast<std::size_t>(
        std::ranges::lower_bound(shares_, random.uniform() * shares_.back()) - shares_.begin())];
    const Example& example = plan_.examples[view.example];
    if (!example.targets.empty() && random.chance(share_on_objects)) {
      const Target& target = example.targets[random.below(example.targets.size())];
      view.level =
          std::clamp(static_cast<int>(std::ceil(std::log2(target.radius / (scales.core.max * scales.step)))),
                     levels_.first, levels_.last);
      view.centre = {target.x, target.y};
    } else {
      // Finer levels have more pixels, and so more chances of a false alarm.
      view.level = levels_.first +
                   static_cast<int>(std::pow(random.uniform(), 1.5) * (levels_.last - levels_.first + 1));
      view.centre = {random.uniform(0, whole(example).width), random.uniform(0, whole(example).height)};
    }
    if (!hidden_part(example, spare).contains(view.centre.x, view.centre.y)) break;
  }

  const Lattice lattice = scales.lattice(view.level);
  const Window extent = lattice.cover(whole(plan_.examples[view.example]));
  const auto place = [&](double position,
                         int size) {  // on a pixel's corner, with little of the patch off the image
    const double inset = std::min(side / 2.0 - 8, size / 2.0 - 2);
    const double shifted = lattice.from_image(position) + random.uniform(-20, 20);
    return lattice.to_image(std::floor(std::clamp(shifted, inset, size - inset) + random.uniform(-2, 2)) +
                            0.5);
  };
  view.centre = {place(view.centre.x, extent.width), place(view.centre.y, extent.height)};
  // Quarter turns at the level's own scale show the pixels as sharp as detection will.
  const bool unturned = random.chance(share_unturned);
  const double turn =
      std::numbers::pi / 2 * (unturned ? static_cast<double>(random.below(4)) : random.uniform(0, 4));
  const double mirror = random.chance(0.5) ? 1 : -1;
  view.step = lattice.step * (unturned ? 1 : std::exp2(random.uniform(-zoom, zoom)));
  // One size is all that a model of points knows, so its objects keep their shape.
  const double squeeze = unturned || plan_.model.marks.empty() ? 1 : std::exp2(random.uniform(0, stretch)),
               slant = random.uniform(0, std::numbers::pi);
  const auto squeezed = [&](double x, double y) {
    const double cos = std::cos(slant), sin = std::sin(slant), along = (x * cos + y * sin) * squeeze,
                 across = (y * cos - x * sin) / squeeze;
    return Point{along * cos - across * sin, along * sin + across * cos};
  };
  view.right = squeezed(std::cos(turn), std::sin(turn));
  view.down = squeezed(-mirror * std::sin(turn), mirror * std::cos(turn));
  return view;
}

void PatchSource::copy_pixels(const View& view, bool spare, Patch& patch) const {
  const std::vector<Raster>& source =
      planes_[view.example][static_cast<std::size_t>(view.level - levels_.first)];
  const double per_pixel = 1 / plan_.model.scales.lattice(view.level).step;
  const Box hidden = hidden_part(plan_.examples[view.example], spare);
  const int width = source[0].width(), height = source[0].height();
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) {
      const Point point = view.to_image(x, y);
      // From one pixel before the first, so that truncation rounds down.
      const double u = (point.x + 0.5) * per_pixel + 0.5, v = (point.y + 0.5) * per_pixel + 0.5;
      if (u <= 0 || v <= 0 || u >= width + 1 || v >= height + 1) continue;
      const auto column = static_cast<int>(u), row = static_cast<int>(v);
      const auto across = static_cast<float>(u - column), down = static_cast<float>(v - row);
      const float left = column > 0 ? 1 - across : 0, right = column < width ? across : 0;
      const float upper = row > 0 ? 1 - down : 0, lower = row < height ? down : 0;
      const int x0 = std::max(column - 1, 0), x1 = std::min(column, width - 1), y0 = std::max(row - 1, 0),
                y1 = std::min(row, height - 1);
      for (std::size_t i = 0; i < source.size(); ++i) {
        const Raster& plane = source[i];
        patch.planes[i](x, y) = upper * (left * plane(x0, y0) + right * plane(x1, y0)) +
                                lower * (left * plane(x0, y1) + right * plane(x1, y1));
      }
      if (hidden.contains(point.x, point.y)) patch.weights(x, y) = 0;
    }
  }
}

void PatchSource::mark_objects(const View& view, bool spare, Patch& patch) const {
  const Example& example = plan_.examples[view.example];
  const Range& core = plan_.model.scales.core;
  const bool finest = view.level == levels_.first, coarsest = view.level == levels_.last;
  std::vector<Target> unsure;
  for (Target target : example.targets) {
    const bool hidden = hidden_part(example, spare).contains(target.x, target.y);
    const Point offset = view.to_patch(target.x - view.centre.x, target.y - view.centre.y);
    if (std::max(std::abs(offset.x), std::abs(offset.y)) > patch_middle + 4 + target.length / view.step)
      continue;
    target.x = patch_middle + offset.x;
    target.y = patch_middle + offset.y;
    target.radius /= view.step;
    view.reshape(target);
    if (plan_.model.shape == ObjectShape::disc) set_mark(target, Mark::radius, target.radius);

    if (!plan_.model.marks.empty() && !hidden) Outline(target, plan_.model.shape).paint(patch.inside);

    // An object is background to levels far from its own, and either answer will do on those between.
    const auto within = [&](double below, double above) {
      return (finest || target.radius >= below * core.min) && (coarsest || target.radius <= above * core.max);
    };
    if (!within(0.55, 1.8)) continue;
    if (target.ignore || hidden || !within(sure_sizes.min, sure_sizes.max)) {
      unsure.push_back(target);
      continue;
    }
    patch.add(target);
  }
  for (const Target& target : unsure) {
    for_each_pixel_near(target, 3.5 * bell_spread(target.length), [&](int x, int y) {
      if (bell(target, {1.0 * x, 1.0 * y}) > std::max(target.ignore ? 0.003F : 0.03F, patch.centres(x, y)))
        patch.weights(x, y) = 0;
    });
  }
}

void PatchSource::draw(Random& random, bool spare, Patch& patch) const {
  patch.centres = patch.weights = patch.inside = Raster(side, side);
  patch.planes.assign(static_cast<std::size_t>(plan_.model.inputs.planes()), patch.centres);
  patch.targets.clear();
  for (int y = patch_rim; y < side - patch_rim; ++y)
    std::fill_n(patch.weights.row(y) + patch_rim, side - 2 * patch_rim, 1.0F);
  if (random.chance(share_empty)) {
    patch.planes.back() = Raster(side, side, 1);
    lighting_.add_noise(random, random.uniform(0, 0.25),
                        patch.planes);  // as strong as it is in an empty image
  } else {
    const View view = choose_view(random, spare);
    copy_pixels(view, spare, patch);
    mark_objects(view, spare, patch);
    if (!plan_.model.marks.empty() && !patch.targets.empty() && random.chance(share_with_row))
      add_row(random, view, spare, patch);
  }
  if (!plan_.model.marks.empty()) lighting_.vary_ground(random, patch.inside, patch.planes);
  lighting_.vary(random, patch.planes);
}

}  // namespace germgrain::detail
