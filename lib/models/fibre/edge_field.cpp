#include "models/fibre/edge_field.hpp"

#include "image/filters.hpp"
#include "models/fibre/print.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::fibres {
namespace {

constexpr double noise_floors = 2.3;  // standard deviations of the gradient's noise
constexpr double least_floor = 1e-3;  // of the grey range per pixel, for pictures without noise

Raster smoothed(const Raster& picture, const Resolution& resolution) {
  if (resolution.halvings == 0) return gaussian_blur(picture, resolution.sigma);
  return smoothed(halve(picture), {resolution.halvings - 1, resolution.sigma});
}

}  // namespace

Resolution Resolution::for_widths(const Range& width, double least_width) {
  Resolution resolution;
  while (width.min / resolution.scale() >= 2 * least_width) ++resolution.halvings;
  const Range reduced = resolution.reduced(width);
  const double middle = std::sqrt(reduced.min * reduced.max);
  resolution.sigma = std::max(std::clamp(middle / 6, 0.7, 1.0), std::min(reduced.min / 5, middle / 11));
  return resolution;
}

Raster read_picture(const Image& image, const Window& window, const Channel& channel) {
  Raster picture = read_channel(image, window, channel);
  erase_print(picture, window.y + window.height >= image.info().height - image.info().data_bar_rows);
  std::vector<double> sample;
  constexpr std::size_t stride = 7;
  for (std::size_t i = 0; i < picture.values().size(); i += stride)
    if (!std::isnan(picture.values()[i])) sample.push_back(picture.values()[i]);
  // Quantiles, because one hot pixel would leave the rest no digits; the extremes if little is not flat.
  for (const double tail : {0.001, 0.0}) {
    const double low = quantile_of(sample, tail), high = quantile_of(sample, 1 - tail);
    if (high <= low) continue;
    rescale(picture, low, 1 / (high - low));
    break;
  }
  return picture;
}

EdgeField::EdgeField(const Raster& picture, const Window& window, const Resolution& resolution)
    : picture_(&picture),
      grey_(smoothed(picture, resolution)),
      all_valid_(!has_invalid(grey_)),
      samples_(grey_.values().size()),
      corner_{window.x + (resolution.scale() - 1) / 2, window.y + (resolution.scale() - 1) / 2},
      scale_(resolution.scale()),
      spread_(std::sqrt(square(resolution.sigma) + 1)) {
  const auto rows = static_cast<std::size_t>(height());
  parallel_for(rows, [&](std::size_t y) { differentiate(static_cast<int>(y)); });
  const double deviation = noise();
  strong_ = strong_gradient(deviation);
  floor_ = std::max({noise_floors * deviation, resolution.faintest * strong_, least_floor});
  clarity_ = strong_ / std::max(deviation, least_floor / 100);
  parallel_for(rows, [&](std::size_t y) { normalise(static_cast<int>(y)); });
}

void EdgeField::raise_floor(const EdgeField& other, double faintest) {
  const double floor = faintest * other.strong_ * other.spread_ / spread_;
  if (floor <= floor_) return;
  floor_ = floor;
  parallel_for(static_cast<std::size_t>(height()), [&](std::size_t y) { normalise(static_cast<int>(y)); });
}

/// Scharr's weights, whose direction is the truest of the 3 x 3 kernels.
void EdgeField::differentiate(int y) {
  if (y == 0 || y == height() - 1) return;
  const float *above = grey_.row(y - 1), *here = grey_.row(y), *below = grey_.row(y + 1);
  for (int x = 1; x < width() - 1; ++x) {
    const float falling = below[x + 1] - above[x - 1], rising = above[x + 1] - below[x - 1];
    const float dx = (3 * (falling + rising) + 10 * (here[x + 1] - here[x - 1])) / 32;
    const float dy = (3 * (falling - rising) + 10 * (below[x] - above[x])) / 32;
    if (std::isfinite(dx + dy)) samples_[place(x, y)] = {dx, dy};
  }
}

/// A dense mat has no flat region, but along a fibre there is only noise: so this takes the smaller
/// eigenvalue of the structure tensor, in the quieter tiles.
double EdgeField::noise() const {
  const int tile = static_cast<int>(6 * spread_);
  std::vector<double> variances, energies;
  for (int top = 0; top + tile <= height(); top += tile) {
    for (int left = 0; left + tile <= width(); left += tile) {
      double xx = 0, xy = 0, yy = 0;
      for (int y = top; y < top + tile; ++y) {
        for (int x = left; x < left + tile; ++x) {
          const Vector g = pixel(x, y).gradient();
          xx += g.x * g.x;
          xy += g.x * g.y;
          yy += g.y * g.y;
        }
      }
      const double smaller = (xx + yy) / 2 - std::sqrt(square((xx - yy) / 2) + xy * xy);
      if (xx + yy == 0) continue;
      variances.push_back(std::max(0.0, smaller) / (tile * tile));
      energies.push_back((xx + yy) / (2 * tile * tile));
    }
  }
  constexpr double quiet_share = 0.1, of_true_variance = 0.4;  // that quantile's value in pure noise
  const double apparent = quantile_of(std::move(variances), quiet_share) / of_true_variance;
  // Where most tiles hold edges, even the quiet ones hold a few that cross.
  constexpr double leak = 0.15, least_share = 0.1;
  const double structure = std::max(0.0, quantile_of(std::move(energies), 0.5) - apparent);
  return std::sqrt(std::max(least_share * apparent, apparent - leak * structure));
}

/// Among the gradients that are not noise, so that sparse and crowded pictures agree.
double EdgeField::strong_gradient(double noise) const {
  std::vector<double> squares;
  const std::size_t stride = samples_.size() / 40'000 | 1U;
  for (std::size_t i = 0; i < samples_.size(); i += stride) {
    const Vector g = samples_[i].gradient();
    if (dot(g, g) > square(std::max(4 * noise, least_floor))) squares.push_back(dot(g, g));
  }
  // By steepness, so that a fine texture, which has many more pixels than the edges, does not set the scale.
  std::ranges::sort(squares, std::greater());
  constexpr double strong_share = 0.27;
  double left = 0;
  for (const double squared : squares) left += strong_share * std::sqrt(squared);
  for (const double squared : squares)
    if ((left -= std::sqrt(squared)) <= 0) return std::sqrt(squared);
  return 0;
}

void EdgeField::normalise(int y) {
  for (int x = 0; x < width(); ++x) {
    Sample& sample = samples_[place(x, y)];
    const Vector gradient = sample.gradient(), here{static_cast<double>(x), static_cast<double>(y)};
    double steepest = norm(gradient);
    if (steepest > floor_ / 4) {
      const Vector direction = 1 / steepest * gradient;
      for (const double distance : {-2.0, -1.0, 1.0, 2.0}) {
        const Vector there = here + distance * spread_ * direction;
        // Only the gradient is read: other threads are writing the rest.
        if (contains(there))
          steepest = std::max(steepest, dot(pixel(index(there.x), index(there.y)).gradient(), direction));
      }
    }
    const double gain = 1 / std::sqrt(square(steepest) + square(floor_));
    sample.edge_x = static_cast<float>(gain * gradient.x);
    sample.edge_y = static_cast<float>(gain * gradient.y);
  }
}

double EdgeField::sharp_grey(Vector p) const {
  const double x = scale_ * (p.x + 0.5) - 0.5, y = scale_ * (p.y + 0.5) - 0.5;
  if (!(x >= 0 && y >= 0 && x < picture_->width() - 1 && y < picture_->height() - 1))
    return std::numeric_limits<double>::quiet_NaN();
  const int column = static_cast<int>(x), row = static_cast<int>(y);
  const auto in_row = [&](const float* values) { return values[0] + (x - column) * (values[1] - values[0]); };
  const double upper = in_row(picture_->row(row) + column), lower = in_row(picture_->row(row + 1) + column);
  const double value = upper + (y - row) * (lower - upper);
  return inverted_ ? 1 - value : value;
}

void EdgeField::invert() {
  inverted_ = !inverted_;
  for (float& value : grey_.values()) value = 1 - value;
  for (Sample& s : samples_) s = {-s.gradient_x, -s.gradient_y, -s.edge_x, -s.edge_y};
}

Segment EdgeField::to_image(Segment segment) const {
  segment.move_to(corner_ + scale_ * segment.centre());
  segment.length *= scale_;
  segment.width *= scale_;
  return segment;
}

Segment EdgeField::from_image(Segment segment) const {
  segment.move_to(1 / scale_ * (segment.centre() - corner_));
  segment.length /= scale_;
  segment.width /= scale_;
  return segment;
}

}  // namespace germgrain::detail::fibres
