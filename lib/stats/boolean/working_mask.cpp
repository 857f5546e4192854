#include "stats/boolean/working_mask.hpp"

#include <array>
#include <numeric>

namespace germgrain::detail {
namespace {

constexpr double coarsest_radius = 3;  ///< For sparse masks, whose grains seldom touch.
constexpr double most_simulated_pixels = 110e3;
constexpr double most_working_pixels = 16e6;

/// The Gaussian weights of the pixels behind each sample along one axis.
struct Taps {
  int first = 0;
  std::vector<float> weights;
};

std::vector<Taps> taps_along(int size, int samples, double step, double sigma) {
  std::vector<Taps> all(static_cast<std::size_t>(samples));
  for (int i = 0; i < samples; ++i) {
    const double middle = (size - 1) / 2.0 + (i - (samples - 1) / 2.0) * step;
    const Run run = run_around(middle, 2.5 * sigma, {0, size - 1});
    all[i].first = run.first;
    for (int x = run.first; x <= run.last; ++x)
      all[i].weights.push_back(static_cast<float>(std::exp(-square((x - middle) / sigma) / 2)));
  }
  return all;
}

/// Each sample is what most of the pixels within `sigma` are.
WorkingMask majority(const MaskPixels& mask, double step, double sigma, double most_pixels) {
  const double columns = std::max(1.0, mask.width() / step), rows = std::max(1.0, mask.height() / step);
  const double longest = std::max(std::sqrt(most_pixels), most_pixels / std::min(columns, rows));
  const auto width = static_cast<int>(std::min(columns, longest)),
             height = static_cast<int>(std::min(rows, longest));
  const std::vector<Taps> across = taps_along(mask.width(), width, step, sigma),
                          down = taps_along(mask.height(), height, step, sigma);
  WorkingMask out{{width, height}, {width, height}, step, 0, sigma / step, std::max(columns, rows) > longest};
  const int left = across.front().first;
  const auto span = static_cast<std::size_t>(across.back().first - left) + across.back().weights.size();
  parallel_for(down.size(), [&](std::size_t y) {
    constexpr std::array<float, 3> vote{-1, 1, 0}, presence{1, 1, -1};  // by Pixel
    std::vector<float> votes(span), present(span);
    int source = down[y].first;
    for (const float weight : down[y].weights) {
      const Pixel* row = mask.row(source++) + left;
      for (std::size_t x = 0; x < span; ++x) {
        votes[x] += weight * vote[static_cast<std::size_t>(row[x])];
        present[x] += weight * presence[static_cast<std::size_t>(row[x])];
      }
    }
    for (int x = 0; x < width; ++x) {
      const auto wins = [&](const std::vector<float>& sums) {
        const Taps& taps = across[x];
        return std::inner_product(taps.weights.begin(), taps.weights.end(), sums.begin() + taps.first - left,
                                  0.0F) > 0;
      };
      if (!wins(present)) continue;
      out.valid.set(x, static_cast<int>(y));
      if (wins(votes)) out.grains.set(x, static_cast<int>(y));
    }
  });
  return out;
}

/// Nothing without an outline.
std::optional<double> implied_radius(const WorkingMask& mask) {
  const BitImage inner = mask.valid.eroded(1);
  const double crossings = ((mask.grains ^ mask.grains.shifted(1, 0)) & inner).count() +
                           ((mask.grains ^ mask.grains.shifted(0, 1)) & inner).count();
  if (crossings == 0) return std::nullopt;
  const double vacant = 1 - mask.grains.count() / mask.valid.count();
  return -2 * mask.step * vacant * std::log(vacant) / (std::numbers::pi / 4 * crossings / inner.count());
}

}  // namespace

// Noise lengthens the outline, so the mask is smoothed in proportion to the radius, until the two agree.
double typical_radius(const MaskPixels& mask) {
  constexpr int most_rounds = 8;
  constexpr double radii_to_a_blur = 7, least_radius = 1.5;
  double radius = 1.2 * radii_to_a_blur;
  for (int round = 0; round < most_rounds; ++round) {
    const double sigma = std::max(0.5, radius / radii_to_a_blur), before = radius;
    radius = implied_radius(majority(mask, std::max(1.0, sigma), sigma, most_working_pixels)).value_or(0);
    radius =
        std::clamp(radius, least_radius, std::max(least_radius, std::min(mask.width(), mask.height()) / 2.0));
    if (std::abs(radius / before - 1) < 0.03) break;
  }
  return radius;
}

WorkingMask resample(const MaskPixels& mask, double radius, double standard_radius) {
  constexpr double enough_grains = 100, least_sigma = 0.5;
  const double area = mask.window().area();
  const double area_per_grain = std::numbers::pi * square(radius) / -std::log1p(-mask.covered_share());
  const double for_grains = std::sqrt(std::min(area, enough_grains * area_per_grain) / most_simulated_pixels);
  // Finer pixels than the mask's own would show their steps, which no simulated mask has.
  const double step =
      std::min(std::max({for_grains, 1.0, radius / standard_radius}), radius / coarsest_radius);
  WorkingMask working = majority(mask, step, std::max(least_sigma, 0.5 * step), most_working_pixels);
  working.radius = radius / step;
  return working;
}

BitImage WorkingMask::simulated_window() const {
  constexpr double most_grains = 1200;
  const double vacant = (valid.count() - grains.count() + 1) / (valid.count() + 2);
  const double most =
      std::min(most_simulated_pixels, most_grains * std::numbers::pi * square(radius) / -std::log(vacant));
  if (1.0 * valid.width() * valid.height() <= most) return valid;
  const double area = std::clamp(valid.count(), 1.0, most);
  const int height = std::min({valid.width(), valid.height(), static_cast<int>(std::sqrt(area)) + 1});
  return {static_cast<int>(area / height) + 1, height, true};
}

}  // namespace germgrain::detail
