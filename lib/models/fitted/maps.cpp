#include "models/fitted/maps.hpp"

#include <algorithm>
#include <utility>

namespace germgrain::detail {
namespace {

/// NaN, as on an invalid pixel, counts as impossible.
float bounded(float logit, float limit) { return logit > -limit ? std::min(logit, limit) : -limit; }

std::array<double, 4> catmull_rom(double t) {
  return {t * (t * (2 - t) - 1) / 2, (t * t * (3 * t - 5) + 2) / 2, t * (t * (4 - 3 * t) + 1) / 2,
          t * t * (t - 1) / 2};
}

/// Where the parabola through three values peaks, from the middle one.
double vertex(double before, double middle, double after) {
  const double bend = 2 * middle - before - after;
  return bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5, 0.5) : 0;
}

}  // namespace

void log_softmax(std::span<float> logits) {
  const float most = *std::ranges::max_element(logits);
  float sum = 0;
  for (float& logit : logits) sum += std::exp(logit = std::max(logit - most, -2 * Maps::most_logit));
  const float log_sum = std::log(sum);
  for (float& logit : logits) logit -= log_sum;
}

double MarkLaw::at_bin(int bin) const {
  const int count = bins_.bins;
  return logs_[bins_.mark == Mark::angle ? (bin % count + count) % count : std::clamp(bin, 0, count - 1)];
}

double MarkLaw::log_probability(double place) const {
  const double nearest = std::floor(place + 0.5), t = place - nearest;
  const auto bin = static_cast<int>(nearest);
  return (0.5 - t) * (0.5 - t) / 2 * at_bin(bin - 1) + (0.75 - t * t) * at_bin(bin) +
         (0.5 + t) * (0.5 + t) / 2 * at_bin(bin + 1);
}

double MarkLaw::mode() const {
  const auto best = static_cast<int>(std::max_element(logs_, logs_ + bins_.bins) - logs_);
  return best + vertex(at_bin(best - 1), at_bin(best), at_bin(best + 1));
}

Maps::Maps(const Lattice& lattice, const Window& window, Raster logits, std::vector<MarkBins> marks,
           int cell_side)
    : lattice_(lattice),
      window_(window),
      logits_(std::move(logits)),
      probabilities_(window.width, window.height),
      marks_(std::move(marks)),
      cell_side_(cell_side),
      columns_(window.width / cell_side),
      rows_(window.height / cell_side),
      bins_(static_cast<std::size_t>(count_bins(marks_))),
      slots_(Window{0, 0, columns_, rows_}.pixels(), no_slot) {
  std::int32_t used = 0;
  for (int y = 0; y < window.height; ++y) {
    for (int x = 0; x < window.width; ++x) {
      const float logit = logits_(x, y) = bounded(logits_(x, y), most_logit);
      if (logit > 2 * least_logit) probabilities_(x, y) = 1 / (1 + std::exp(-logit));
      if (logit <= least_logit) continue;
      std::int32_t& entry = slots_.data()[std::ptrdiff_t{y / cell_side} * columns_ + x / cell_side];
      if (entry == no_slot) entry = used++;
    }
  }
  mark_logs_.resize(static_cast<std::size_t>(used) * bins_);
}

std::int32_t Maps::slot(int column, int row) const {
  if (column < 0 || row < 0 || column >= columns_ || row >= rows_) return no_slot;
  return slots_.data()[std::ptrdiff_t{row} * columns_ + column];
}

std::span<float> Maps::cell_marks(int column, int row) {
  const std::int32_t found = slot(column, row);
  return found == no_slot ? std::span<float>()
                          : std::span(mark_logs_).subspan(static_cast<std::size_t>(found) * bins_, bins_);
}

void Maps::normalise_marks() {
  for (float& logit : mark_logs_) logit = bounded(logit, 1e30F);
  for (std::span<float> rest(mark_logs_); !rest.empty();) {
    for (const MarkBins& mark : marks_) {
      log_softmax(rest.first(static_cast<std::size_t>(mark.bins)));
      rest = rest.subspan(static_cast<std::size_t>(mark.bins));
    }
  }
}

float Maps::clamped(int column, int row) const {
  return logits_(std::clamp(column, 0, window_.width - 1), std::clamp(row, 0, window_.height - 1));
}

double Maps::logit(const Point& position) const {
  const double x = lattice_.from_image(position.x) - window_.x,
               y = lattice_.from_image(position.y) - window_.y;
  const auto column = static_cast<int>(std::floor(x)), row = static_cast<int>(std::floor(y));
  const std::array<double, 4> across = catmull_rom(x - column), down = catmull_rom(y - row);
  double sum = 0;
  for (int j = 0; j < 4; ++j)
    for (int i = 0; i < 4; ++i) sum += down[j] * across[i] * clamped(column + i - 1, row + j - 1);
  // Beside a steep edge a cubic overshoots far enough to make an object of nothing.
  constexpr double most_excess = 0.5;
  const double top = std::max({clamped(column, row), clamped(column + 1, row), clamped(column, row + 1),
                               clamped(column + 1, row + 1)});
  return sum <= top ? sum : top + most_excess * (sum - top) / (most_excess + sum - top);
}

double Maps::mass(const Point& position) const {
  constexpr int reach = 8;
  const double x = lattice_.from_image(position.x) - window_.x,
               y = lattice_.from_image(position.y) - window_.y;
  const auto column = static_cast<int>(std::floor(x)), row = static_cast<int>(std::floor(y));
  const int left = std::max(0, column + 1 - reach), right = std::min(window_.width - 1, column + reach);
  const auto height = [](double offset) {
    return std::exp(static_cast<float>(-offset * offset / (2 * mass_window * mass_window)));
  };
  std::array<float, std::size_t{2} * reach> columns{};
  for (int j = std::max(0, row + 1 - reach); j <= std::min(window_.height - 1, row + reach); ++j) {
    const float weight = height(j - y);
    for (int i = left; i <= right; ++i) columns[i - left] += weight * probabilities_(i, j);
  }
  double sum = 0;
  for (int i = left; i <= right; ++i) sum += height(i - x) * columns[i - left];
  return sum;
}

bool Maps::mark_logs(const Point& position, MarkLogs& logs) const {
  const double x = (lattice_.from_image(position.x) - window_.x + 0.5) / cell_side_ - 0.5;
  const double y = (lattice_.from_image(position.y) - window_.y + 0.5) / cell_side_ - 0.5;
  const auto column = static_cast<int>(std::floor(x)), row = static_cast<int>(std::floor(y));
  std::fill_n(logs.begin(), bins_, 0.0F);
  float total = 0;
  for (int corner = 0; corner < 4; ++corner) {
    const int i = column + corner % 2, j = row + corner / 2;
    const std::int32_t found = slot(i, j);
    if (found == no_slot) continue;
    // Marks mean little where no object is, so a cell counts less as its position is less likely.
    const double likely = cell_side_ > 1 ? 1 : logistic(logits_(i, j));
    const auto weight = static_cast<float>((1 - std::abs(x - i)) * (1 - std::abs(y - j)) * likely);
    const float* const cell = mark_logs_.data() + static_cast<std::size_t>(found) * bins_;
    for (std::size_t bin = 0; bin < bins_; ++bin) logs[bin] += weight * cell[bin];
    total += weight;
  }
  if (total < 1e-6F) return false;
  for (std::size_t bin = 0; bin < bins_; ++bin) logs[bin] /= total;
  return true;
}

std::vector<Point> Maps::peaks() const {
  std::vector<Point> found;
  std::vector<bool> seen(window_.pixels());
  const auto first_visit = [&](int x, int y) {
    auto flag = seen[Window{0, 0, window_.width, y}.pixels() + static_cast<std::size_t>(x)];
    const bool first = !flag;
    flag = true;
    return first;
  };
  std::vector<std::pair<int, int>> flat;
  for (int y = 0; y < window_.height; ++y) {
    for (int x = 0; x < window_.width; ++x) {
      const float height = logits_(x, y);
      if (height <= least_logit || clamped(x - 1, y) > height || clamped(x + 1, y) > height ||
          !first_visit(x, y))
        continue;
      flat.assign(1, {x, y});
      bool highest = true;
      Point sum;
      for (std::size_t next = 0; next < flat.size(); ++next) {
        const auto [column, row] = flat[next];
        sum = {sum.x + column, sum.y + row};
        for (int j = std::max(0, row - 1); j <= std::min(window_.height - 1, row + 1); ++j) {
          for (int i = std::max(0, column - 1); i <= std::min(window_.width - 1, column + 1); ++i) {
            highest = highest && logits_(i, j) <= height;
            if (logits_(i, j) == height && first_visit(i, j)) flat.emplace_back(i, j);
          }
        }
      }
      if (!highest) continue;
      const auto count = static_cast<double>(flat.size());
      found.push_back(count > 1 ? to_image(sum.x / count, sum.y / count)
                                : to_image(x + vertex(clamped(x - 1, y), height, clamped(x + 1, y)),
                                           y + vertex(clamped(x, y - 1), height, clamped(x, y + 1))));
    }
  }
  return found;
}

}  // namespace germgrain::detail
