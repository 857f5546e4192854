#include "stats/boolean/mask_meter.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "image/filters.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail {

MaskMeter::MaskMeter(const BitImage& valid, double radius, double trace)
    : radius_(radius), trace_(trace), inside_{valid} {
  for (int step = 1; step <= BitImage::margin; ++step) inside_.push_back(inside_.back().eroded(step));
  for (const BitImage& window : inside_) areas_.push_back(std::max(1.0, window.count()));
}

double MaskMeter::share(const BitImage& set, int depth) const {
  return (set & inside(depth)).count() / areas_[static_cast<std::size_t>(depth)];
}

int MaskMeter::steps(double radii) const {
  return std::max(1, static_cast<int>(std::lround(radii * radius_)));
}

double MaskMeter::cover(const BitImage& grains) const { return share(grains, 0); }

// An opening by reconstruction, of each phase in turn: what holds no 3 x 3 square, and hangs on none, goes.
BitImage MaskMeter::cleaned(const BitImage& grains) const {
  constexpr double least_radius = 6;  // below it, small grains would go too
  constexpr int regrowth = 5;
  BitImage phase = grains & inside(0);
  for (int pass = 0; pass < 2 && radius_ >= least_radius; ++pass) {
    BitImage kept = phase.eroded(1);
    for (int step = 0; step < regrowth; ++step) kept = kept.dilated(1) & phase;
    phase = kept ^ inside(0);
  }
  return phase;
}

double MaskMeter::mismatch(const BitImage& grains, int dx, int dy) const {
  const BitImage both = inside(0).shifted(dx, dy) & inside(0);
  return ((grains.shifted(dx, dy) ^ grains) & both).count() / std::max(1.0, both.count());
}

Eigen::Vector2d MaskMeter::anisotropy(const BitImage& grains) const {
  const int axial = steps(0.4), diagonal = steps(0.3);
  const auto contrast = [&](double along, double across) {
    return (across - along) / (across + along + trace_);
  };
  return {contrast(mismatch(grains, axial, 0), mismatch(grains, 0, axial)),
          contrast(mismatch(grains, diagonal, -diagonal), mismatch(grains, diagonal, diagonal))};
}

double MaskMeter::direction(const BitImage& grains) const {
  const Eigen::Vector2d doubled = anisotropy(grains);
  return std::atan2(doubled.y(), doubled.x()) / 2;
}

/// Area, perimeter and Euler number, from the squares of 2 x 2 pixels.
void MaskMeter::add_minkowski(const BitImage& set, int depth, std::vector<double>& features) const {
  const BitImage right = set.shifted(1, 0), below = set.shifted(0, 1), opposite = set.shifted(1, 1);
  const BitImage upper = set ^ right, odd = upper ^ below ^ opposite;
  const double vacant = 1 - share(set, depth + 1) + trace_;
  const double outline = radius_ * (share(upper, depth + 1) + share(set ^ below, depth + 1)) + 3 * trace_;
  const double corners =
      share(odd, depth + 1) - 2 * share(odd & ((set & right) | (below & opposite)), depth + 1);
  features.push_back(std::log(2 * trace_ - std::log(vacant)));
  features.push_back(std::log(outline / vacant));
  features.push_back(square(radius_) * corners / outline);
}

/// Blur moves an outline inwards by half its curvature times the blur's variance. So two blurs give the
/// curvature at each point of the outline, free of the pixels' steps. These are the soft bins of it.
void MaskMeter::add_curvatures(const BitImage& grains, std::vector<double>& features) const {
  constexpr std::size_t bins = 8;
  constexpr double lowest = -0.8, bin_width = 0.4;  // in units of one over the radius
  const double fine_sigma = std::max(0.8, 0.12 * radius_);
  Raster fine(grains.width(), grains.height());
  grains.for_each([&](int x, int y) { fine(x, y) = 1; });
  fine = gaussian_blur(fine, fine_sigma);
  for (const double scale : {0.22, 0.4}) {
    const double added = std::max(scale * radius_, 5 * scale), sigma = std::hypot(fine_sigma, added);
    const Raster coarse = gaussian_blur(fine, added);
    const double gain = 2 * std::sqrt(2 * std::numbers::pi) * radius_ / square(added);
    std::array<double, bins> sums{};
    for (const int down : {0, 1}) {
      ((grains ^ grains.shifted(1 - down, down)) & inside(steps(scale) + 1)).for_each([&](int x, int y) {
        const auto lack = [&](const Raster& grey) {
          return (1 - grey(x, y) - grey(x + 1 - down, y + down)) / 2;
        };
        const double curvature = gain * (sigma * lack(coarse) - 1.1 * fine_sigma * lack(fine));
        const double place = std::clamp((curvature - lowest) / bin_width, 0.0, bins - 1.001);
        const auto bin = static_cast<std::size_t>(place);
        sums[bin] += static_cast<double>(bin + 1) - place;
        sums[bin + 1] += place - static_cast<double>(bin);
      });
    }
    double total = 1;
    for (const double sum : sums) total += sum;
    for (const double sum : sums) features.push_back(2 * std::sqrt(sum / total + 0.01));
  }
}

Eigen::VectorXd MaskMeter::features(const BitImage& grains, double direction) const {
  std::vector<double> found;
  add_minkowski(grains, 0, found);
  BitImage set = grains;
  int depth = 0;
  for (; depth < steps(0.25); ++depth) set = set.dilated(depth + 1);
  add_minkowski(set, depth, found);
  set = grains;
  depth = 0;
  for (const double radii : {0.2, 0.45}) {
    for (; depth < steps(radii); ++depth) set = set.eroded(depth + 1);
    add_minkowski(set, depth, found);
  }
  add_curvatures(grains, found);
  const std::array lags{steps(0.3), steps(0.7), steps(1.3), steps(2)};
  for (const double value : correlation(grains, lags)) found.push_back(2 * value);
  found.push_back(anisotropy(grains).dot(Eigen::Vector2d(std::cos(2 * direction), std::sin(2 * direction))));
  return Eigen::Map<Eigen::VectorXd>(found.data(), std::ssize(found));
}

Eigen::VectorXd MaskMeter::contact(const BitImage& grains, std::span<const int> distances) const {
  Eigen::VectorXd shares(distances.size());
  BitImage reached = grains;
  int depth = 0;
  for (Eigen::Index i = 0; i < shares.size(); ++i) {
    for (; depth < distances[i]; ++depth) reached = reached.dilated(depth + 1);
    const double vacant = 1 - share(grains, depth);
    shares[i] = vacant > 0 ? std::max(0.0, 1 - (1 - share(reached, depth)) / vacant) : 1;
  }
  return shares;
}

Eigen::VectorXd MaskMeter::correlation(const BitImage& grains, std::span<const int> distances) const {
  const double covered = cover(grains), independent = 2 * covered * (1 - covered) + trace_ / 10;
  Eigen::VectorXd values(distances.size());
  for (Eigen::Index i = 0; i < values.size(); ++i) {
    const int axial = distances[i], diagonal = static_cast<int>(std::lround(axial / std::numbers::sqrt2));
    values[i] = 1 - (mismatch(grains, axial, 0) + mismatch(grains, 0, axial) +
                     mismatch(grains, diagonal, diagonal) + mismatch(grains, diagonal, -diagonal)) /
                        (4 * independent);
  }
  return values;
}

}  // namespace germgrain::detail
