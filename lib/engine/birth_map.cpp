#include "engine/birth_map.hpp"

#include <algorithm>
#include <cmath>

namespace germgrain::detail {

BirthMap::BirthMap(Raster masses, const Point& corner, double step)
    : masses_(std::move(masses)), corner_(corner), step_(step), runs_per_row_(masses_.width() / run + 1) {
  sums_.reserve(Window{0, 0, runs_per_row_, masses_.height()}.pixels());
  for (int y = 0; y < masses_.height(); ++y) {
    float* const row = masses_.row(y);
    double sum = 0;
    for (int first = 0; first <= masses_.width(); first += run) {
      sums_.push_back(sum);
      double part = 0;
      for (int x = first; x < std::min(first + run, masses_.width()); ++x) {
        row[x] = row[x] > 0 ? row[x] : 0;
        part += row[x];
      }
      sum += part;
    }
  }
}

double BirthMap::before(int column, int row) const {
  double part = 0;
  for (int x = column / run * run; x < column; ++x) part += masses_(x, row);
  return sums_[Window{0, 0, runs_per_row_, row}.pixels() + static_cast<std::size_t>(column / run)] + part;
}

double BirthMap::density(double x, double y) const {
  const double column = (x - corner_.x) / step_, row = (y - corner_.y) / step_;
  if (!(column >= 0 && row >= 0 && column < masses_.width() && row < masses_.height())) return 0;
  return masses_(static_cast<int>(column), static_cast<int>(row)) / (step_ * step_);
}

BirthMap::Local BirthMap::within(const Box& box) const {
  const auto index = [](double position, int count) {
    return static_cast<int>(std::clamp<double>(position, 0, count));
  };
  Local local;
  local.map_ = this;
  local.column0_ = index(std::floor((box.x0 - corner_.x) / step_), masses_.width());
  local.column1_ = index(std::ceil((box.x1 - corner_.x) / step_), masses_.width());
  local.row0_ = index(std::floor((box.y0 - corner_.y) / step_), masses_.height());
  const int row1 = index(std::ceil((box.y1 - corner_.y) / step_), masses_.height());
  local.rows_.reserve(static_cast<std::size_t>(std::max(0, row1 - local.row0_)));
  double sum = 0;
  for (int row = local.row0_; row < row1; ++row)
    local.rows_.push_back(sum += before(local.column1_, row) - before(local.column0_, row));
  return local;
}

Point BirthMap::Local::draw(Random& random) const {
  const auto found = std::lower_bound(rows_.begin(), rows_.end(), random.uniform() * mass());
  const int row = row0_ + static_cast<int>(found - rows_.begin());
  const double target = random.uniform(map_->before(column0_, row), map_->before(column1_, row));

  const double* const sums = map_->sums_.data() + Window{0, 0, map_->runs_per_row_, row}.pixels();
  const double* const start = std::upper_bound(sums + 1, sums + map_->runs_per_row_, target) - 1;
  int column = static_cast<int>(start - sums) * run;
  for (double sum = *start; column + 1 < column1_; ++column) {
    sum += map_->masses_(column, row);
    if (sum > target) break;
  }
  const double x = std::clamp(column, column0_, column1_ - 1) + random.uniform();
  return {map_->corner_.x + x * map_->step_, map_->corner_.y + (row + random.uniform()) * map_->step_};
}

}  // namespace germgrain::detail
