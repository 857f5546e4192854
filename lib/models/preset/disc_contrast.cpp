#include "models/preset/disc_contrast.hpp"

#include <algorithm>
#include <cmath>

#include "image/filters.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail {

double noise_level(const Raster& normalised) {
  constexpr double least = 0.01, median_per_sigma = 0.754;  // of |v - the mean of four others|
  const Raster rough = roughness(normalised);
  std::vector<float> sample;
  for (std::size_t i = 0; i < rough.values().size(); i += 7)
    if (!std::isnan(rough.values()[i])) sample.push_back(rough.values()[i]);
  return std::max(least, static_cast<float>(select_quantile(sample, 0.5)) / median_per_sigma);
}

DiscContrast::DiscContrast(const Raster& pixels, const Window& window, double ring, double noise)
    : window_(window), ring_(ring), least_variance_(noise * noise) {
  before_.reserve(Window{0, 0, window.width + 1, window.height}.pixels());
  for (int y = 0; y < window.height; ++y) {
    Moments run;
    before_.push_back(run);
    for (int x = 0; x < window.width; ++x) {
      if (const double value = pixels(x, y); std::isfinite(value))
        run = {run.count + 1, run.sum + value, run.squares + value * value};
      before_.push_back(run);
    }
  }
}

DiscContrast::Moments DiscContrast::within(double x, double y, double radius) const {
  Moments total;
  const int bottom = std::min(window_.height - 1, static_cast<int>(std::floor(y + radius)));
  for (int row = std::max(0, static_cast<int>(std::ceil(y - radius))); row <= bottom; ++row) {
    const double half = std::sqrt(std::abs(radius * radius - (row - y) * (row - y)));
    const Moments* const sums = before_.data() + Window{0, 0, window_.width + 1, row}.pixels();
    const Moments& left = sums[std::clamp(static_cast<int>(x - half + 1), 0, window_.width)];
    const Moments& right = sums[std::clamp(static_cast<int>(x + half + 1), 0, window_.width)];
    total.count += right.count - left.count;
    total.sum += right.sum - left.sum;
    total.squares += right.squares - left.squares;
  }
  return total;
}

double DiscContrast::distance(const Disc& disc) const {
  const double x = disc.x - window_.x, y = disc.y - window_.y;
  const Moments inside = within(x, y, disc.radius), both = within(x, y, disc.radius + ring_);
  const Moments ring{both.count - inside.count, both.sum - inside.sum, both.squares - inside.squares};
  if (inside.count < 3 || ring.count < 3) return 0;
  const double step = inside.sum / inside.count - ring.sum / ring.count;
  if (step <= 0) return 0;
  const auto variance = [&](const Moments& part) {
    return std::max(least_variance_, (part.squares - part.sum * part.sum / part.count) / part.count);
  };
  const double v1 = variance(inside), v2 = variance(ring);
  return step * step / (4 * (v1 + v2)) - std::log(2 * std::sqrt(v1 * v2) / (v1 + v2)) / 2;
}

}  // namespace germgrain::detail
