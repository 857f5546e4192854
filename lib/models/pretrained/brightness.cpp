#include "models/pretrained/brightness.hpp"

#include "geometry/frame.hpp"

namespace germgrain::detail::pretrained {

double brightness(const Pyramid& pyramid, const Ellipse& ellipse) {
  constexpr int rays = 8;
  const Frame frame(ellipse);
  const int level = pyramid.level_for(ellipse.width / 2);
  double sum = 0, size = 1e-300;
  for (const Point& ray : directions<rays>()) {
    const double along = ray.x, across = ray.y;
    const auto at = [&](double stop) {
      const double beyond = std::max(0.0, stop - 1) * std::max(ellipse.width / 2, 2.0),
                   within = std::min(stop, 1.0) / 2;
      return pyramid.value_at(level, frame.to_image((within * ellipse.length + beyond) * along,
                                                    (within * ellipse.width + beyond) * across));
    };
    const double outside = (at(1.3) + at(1.7)) / 2;
    for (const double stop : {0.25, 0.6, 0.85}) {
      const double step = at(stop) - outside;
      if (!std::isnan(step)) sum += step, size += std::abs(step);
    }
  }
  return sum / size;
}

Polarity common_polarity(std::span<const double> brightnesses) {
  constexpr double plain = 0.3, most = 0.75, stray = 0.1;
  double bright = 0, dark = 0;
  for (const double one : brightnesses) bright += one > plain ? 1 : 0, dark += one < -plain ? 1 : 0;
  const auto count = static_cast<double>(brightnesses.size());
  if (!(std::max(bright, dark) > most * count && std::min(bright, dark) < stray * count))
    return Polarity::automatic;
  return bright > dark ? Polarity::bright : Polarity::dark;
}

}  // namespace germgrain::detail::pretrained
