#include "models/pretrained/noise.hpp"

#include <algorithm>
#include <cmath>

#include "image/filters.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::pretrained {

double significance(const Pyramid& pyramid, const Candidate& candidate) {
  constexpr double roughness_of_unit_noise = 0.892, plain = 1000;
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
  return roughness > 0 ? std::min(plain, std::sqrt(step * area(e)) * roughness_of_unit_noise / roughness)
                       : plain;
}

bool is_noise_limited(std::span<const Candidate> candidates) {
  constexpr double faint = 12, one_sided = 0.7;
  std::vector<double> significances, sides;
  for (const Candidate& one : candidates)
    if (one.logit > 2) significances.push_back(one.significance), sides.push_back(std::abs(one.brightness));
  return select_quantile(significances, 0.5) < faint && select_quantile(sides, 0.5) > one_sided;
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
