#include "models/pretrained/noise.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/frame.hpp"
#include "image/filters.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// The mean inside the ellipse less that of a ring around it, over all their pixels.
double step_over_area(const Pyramid& pyramid, const Ellipse& e) {
  constexpr Range ring{1.25, 2.2};  // of the ellipse's size
  const int k = pyramid.level_for(0.75 * e.width);
  const Pyramid::Level& level = pyramid.level(k);
  const double pixel = std::ldexp(1.0, k), reach = ring.max * e.length / 2 / pixel;
  const Point centre{(e.x - pyramid.window().x + 0.5) / pixel - 0.5,
                     (e.y - pyramid.window().y + 0.5) / pixel - 0.5};
  const Frame frame(e);
  const auto span = [&](double at, int size) {
    return std::pair{std::max(0, static_cast<int>(at - reach)),
                     std::min(size - 1, static_cast<int>(at + reach) + 1)};
  };
  const auto [left, right] = span(centre.x, level.light.width());
  const auto [top, bottom] = span(centre.y, level.light.height());
  std::array<std::array<double, 3>, 2> sums{};  // inside and in the ring
  std::array<double, 2> counts{};
  for (int y = top; y <= bottom; ++y) {
    for (int x = left; x <= right; ++x) {
      const Point own = frame.to_local({e.x + (x - centre.x) * pixel, e.y + (y - centre.y) * pixel});
      const double far = 4 * (square(own.x / e.length) + square(own.y / e.width));
      if (far > square(ring.max) || (far > 1 && far < square(ring.min)) || std::isnan(level.light(x, y)))
        continue;
      const std::size_t part = far > 1 ? 1 : 0;
      counts[part] += 1, sums[part][0] += level.light(x, y);
      for (std::size_t plane = 0; plane < level.chroma.size(); ++plane)
        sums[part][plane + 1] += level.chroma[plane](x, y);
    }
  }
  double squares = 0;
  for (std::size_t plane = 0; plane < 3; ++plane)
    squares += square(sums[0][plane] / counts[0] - sums[1][plane] / counts[1]);
  return std::sqrt(squares);
}

bool is_sure(const Candidate& one) { return one.logit > 2; }

/// Whether the sure candidates are plain blobs, and this share of them is less significant than `faint`.
bool share_is_faint(std::span<const Candidate> candidates, double share, double faint) {
  constexpr double one_sided = 0.7;
  std::vector<double> significances, sides;
  for (const Candidate& one : candidates)
    if (is_sure(one)) significances.push_back(one.significance), sides.push_back(std::abs(one.brightness));
  return select_quantile(significances, share) < faint && select_quantile(sides, 0.5) > one_sided;
}

}  // namespace

double significance(const Pyramid& pyramid, const Candidate& candidate) {
  constexpr double roughness_of_unit_noise = 0.892, plain = 1000, worth_checking = 10;
  const Ellipse& e = candidate.ellipse;
  const Raster& texture = pyramid.level(1).texture;
  double roughness = 0, step = 0;
  for (const Point& ray : ray_directions()) {
    const auto place = [&](double at, int first, int size) {
      return std::clamp(static_cast<int>(at - first) / 2, 0, size - 1);
    };
    roughness += texture(place(e.x + e.length * ray.x, pyramid.window().x, texture.width()),
                         place(e.y + e.length * ray.y, pyramid.window().y, texture.height())) /
                 ray_count;
  }
  for (std::size_t plane = 0; plane < 3; ++plane)
    step += square(candidate.appearance.inside[plane] - candidate.appearance.outside[plane]);
  if (!(roughness > 0)) return plain;
  const double per_step = std::sqrt(area(e)) * roughness_of_unit_noise / roughness;
  const double along_rays = std::min(plain, std::sqrt(step) * per_step);
  // The rays read few pixels, and the judge has moved them to where the noise flatters them.
  return along_rays < worth_checking ? std::fmin(along_rays, step_over_area(pyramid, e) * per_step)
                                     : along_rays;
}

bool is_noise_limited(std::span<const Candidate> candidates) { return share_is_faint(candidates, 0.5, 12); }

bool is_near_the_limit(std::span<const Candidate> candidates) { return share_is_faint(candidates, 0.5, 7.5); }

bool may_hide_faint_ones(std::span<const Candidate> candidates) {
  return std::ranges::none_of(candidates, is_sure) || share_is_faint(candidates, 0.25, 16);
}

void hold_to_significance(std::span<Candidate> candidates) {
  constexpr float log_places = 8;  // for each real object, the search tries so many independent ones
  for (Candidate& one : candidates)
    one.logit = std::min(one.logit, one.significance * one.significance / 2 - log_places);
}

bool is_gaussian(const Pyramid& pyramid, const LevelRange& levels) {
  // A normal law's mean deviation over its standard one, and what that may fall short by. Edges lower it.
  constexpr double normal_ratio = 0.798, slack = 0.012, slack_per_root = 0.7;
  for (int level = std::max(1, levels.first); level <= levels.last + 1; ++level) {
    const Raster rough = roughness(pyramid.level(level).light);
    double count = 0, sum = 0, squares = 0;
    for (int y = 1; y + 1 < rough.height(); ++y)
      for (int x = 1; x + 1 < rough.width(); ++x)
        if (const double size = rough(x, y); !std::isnan(size))
          count += 1, sum += size, squares += size * size;
    if (sum < (normal_ratio - slack - slack_per_root / std::sqrt(count + 1)) * std::sqrt(count * squares))
      return false;
  }
  return true;
}

double logit_of_chance(std::span<const Candidate> candidates) {
  constexpr double per_log_count = 0.55;  // above the best of blurred noise, whatever its grain
  const double chance = per_log_count * std::log1p(static_cast<double>(candidates.size()));
  return std::ranges::any_of(candidates, [&](const Candidate& one) { return one.logit > chance; }) ? 0
                                                                                                   : chance;
}

}  // namespace germgrain::detail::pretrained
