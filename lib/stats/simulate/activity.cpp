#include "stats/simulate/activity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "image/white_level.hpp"
#include "stats/simulate/domain_shape.hpp"
#include "stats/simulate/limits.hpp"

namespace germgrain::detail {
namespace {

// Listing a site's blocks must cost little beside its proposals, of which there are several to a point.
constexpr double points_per_block = 4, fewest_blocks = 1024, most_blocks = 1 << 18;

int index_within(double position, int count) {
  return static_cast<int>(std::clamp<double>(position, 0, count - 1));
}

Raster read_trend(const Image& image) {
  const ImageInfo& info = image.info();
  const Window whole{0, 0, info.width, info.height};
  if (static_cast<double>(whole.pixels() * sizeof(float)) > usable_memory() / 2)
    throw InputError(fmt::format("{}: a trend of {} x {} pixels does not fit in memory; scale it down",
                                 info.name, info.width, info.height));
  Raster trend = read_channel(image, whole, {});
  restore_stored(image, trend.values());
  for (float& value : trend.values()) {
    if (value < 0)
      throw InputError(fmt::format(
          "{}: the trend holds {}; it multiplies the intensity, so give values from 0", info.name, value));
    if (std::isnan(value)) value = 0;
  }
  return trend;
}

}  // namespace

Activity::Activity(const Domain& domain, const Image* trend, double margin)
    : domain_(domain), margin_(margin), trend_box_(domain.bounds()) {
  const Box& bounds = domain.bounds();
  window_ = {bounds.x0 + margin, bounds.y0 + margin, bounds.x1 - margin, bounds.y1 - margin};
  if (trend != nullptr) {
    const ImageInfo& info = trend->info();
    if (const ImageInfo* image = domain.image()) {
      if (image->width != info.width || image->height != info.height)
        throw InputError(
            fmt::format("{}: the trend has {} x {} pixels but {} has {} x {}; give one of the same size",
                        info.name, info.width, info.height, image->name, image->width, image->height));
      trend_box_ = {-0.5, -0.5, info.width - 0.5, info.height - 0.5};
    }
    trend_ = read_trend(*trend);
  }
  if (trend == nullptr && domain.is_rectangle()) return;
  cut_blocks(fewest_blocks);
  if (trend == nullptr) return;
  peak_ = *std::ranges::max_element(bounds_);
  if (peak_ == 0)
    throw InputError(
        fmt::format("{}: the trend is zero all over the window; give one with positive values there",
                    trend->info().name));
  for (double& bound : bounds_) bound /= peak_;
}

void Activity::prepare_for(double points) {
  if (uniform()) return;
  const double blocks = points / points_per_block * window_.area() / support();
  if (blocks > fewest_blocks) cut_blocks(std::min(blocks, most_blocks));
}

void Activity::cut_blocks(double count) {
  columns_ = 1 + index_within(std::sqrt(count * window_.width() / window_.height()), static_cast<int>(count));
  rows_ = std::max(1, static_cast<int>(count) / columns_);
  bounds_.clear();
  for (int row = 0; row < rows_; ++row)
    for (int column = 0; column < columns_; ++column)
      bounds_.push_back(
          domain_.shape().may_meet(block(column, row)) ? highest_trend(block(column, row)) / peak_ : 0);
}

Box Activity::block(int column, int row) const {
  const double width = window_.width() / columns_, height = window_.height() / rows_;
  return {window_.x0 + column * width, window_.y0 + row * height, window_.x0 + (column + 1) * width,
          window_.y0 + (row + 1) * height};
}

template <class Visit>
void Activity::for_each_block(const Box& box, const Visit& visit) const {
  const auto column_of = [&](double x) {
    return index_within((x - window_.x0) / window_.width() * columns_, columns_);
  };
  const auto row_of = [&](double y) {
    return index_within((y - window_.y0) / window_.height() * rows_, rows_);
  };
  const int first = column_of(box.x0), last = column_of(box.x1), last_row = row_of(box.y1);
  for (int row = row_of(box.y0); row <= last_row; ++row) {
    const double* const bounds = bounds_.data() + std::ptrdiff_t{row} * columns_;
    for (int column = first; column <= last; ++column)
      if (bounds[column] > 0) visit(block(column, row), bounds[column]);
  }
}

Point Activity::trend_pixel(double x, double y) const {
  return {(x - trend_box_.x0) / trend_box_.width() * trend_.width(),
          (y - trend_box_.y0) / trend_box_.height() * trend_.height()};
}

double Activity::highest_trend(const Box& box) const {
  if (trend_.width() == 0) return 1;
  const Point from = trend_pixel(box.x0, box.y0), to = trend_pixel(box.x1, box.y1);
  const int first = index_within(from.x, trend_.width()), last = index_within(to.x, trend_.width());
  float highest = 0;
  for (int y = index_within(from.y, trend_.height()); y <= index_within(to.y, trend_.height()); ++y)
    highest = std::max(highest, *std::max_element(trend_.row(y) + first, trend_.row(y) + last + 1));
  return highest;
}

double Activity::at(const Point& point) const {
  if (!window_.contains(point.x, point.y) || !domain_.contains(point)) return 0;
  if (margin_ > 0 && domain_.shape().depth(point, margin_) < margin_) return 0;
  if (trend_.width() == 0) return 1;
  if (!trend_box_.contains(point.x, point.y)) return 0;
  const Point pixel = trend_pixel(point.x, point.y);
  return trend_(index_within(pixel.x, trend_.width()), index_within(pixel.y, trend_.height())) / peak_;
}

double Activity::bound(const Box& box) const {
  if (uniform()) return 1;
  double highest = 0;
  for_each_block(box, [&](const Box& /*block*/, double bound) { highest = std::max(highest, bound); });
  return highest;
}

double Activity::support() const {
  if (uniform()) return window_.area();
  double area = 0;
  for_each_block(window_, [&](const Box& block, double /*bound*/) { area += block.area(); });
  return area;
}

Activity::Births Activity::births(const Box& box, double beta) const {
  Births births;
  births.activity_ = this;
  births.box_ = box;
  double mass = box.area();
  if (!uniform()) {
    mass = 0;
    for_each_block(box, [&](const Box& block, double bound) {
      const Box part{std::max(block.x0, box.x0), std::max(block.y0, box.y0), std::min(block.x1, box.x1),
                     std::min(block.y1, box.y1)};
      if (part.width() > 0 && part.height() > 0)
        births.pieces_.push_back({part, bound, mass += bound * part.area()});
    });
  }
  births.mass_ = beta * mass;
  return births;
}

Point Activity::Births::draw_thinned(Random& random) const {
  const Piece& piece = *std::ranges::lower_bound(pieces_, random.uniform() * pieces_.back().mass_so_far, {},
                                                 &Piece::mass_so_far);
  const Point point{random.uniform(piece.box.x0, piece.box.x1), random.uniform(piece.box.y0, piece.box.y1)};
  return random.uniform() * piece.bound < activity_->at(point) ? point : Point{nowhere, nowhere};
}

}  // namespace germgrain::detail
