#include "io/report/object_index.hpp"

#include <algorithm>
#include <cmath>

namespace germgrain::detail {
namespace {

/// The whole part of a number, held within 0 .. last. NaN gives 0.
std::size_t bin_of(double position, std::size_t last) {
  return position > 0 ? static_cast<std::size_t>(std::min(position + 1e-9, static_cast<double>(last))) : 0;
}

int cells_along(int length, int side) { return (length - 1) / side + 1; }

}  // namespace

std::size_t score_step(double score) { return bin_of(score * score_steps, score_steps); }

ScoredHistogram::ScoredHistogram(double first, double width, std::size_t bins) : start(first), step(width) {
  weights.fill(std::vector<double>(bins));
}

ScoredHistogram::ScoredHistogram(const Extent& extent) {
  const Range& values = extent.range;
  const auto most_bins =
      static_cast<std::size_t>(std::clamp(3 * std::sqrt(static_cast<double>(extent.count)), 12.0, 50.0));
  const double least_step = std::max({values.max - values.min, 0.1 * std::abs(values.max), 1e-12}) /
                            static_cast<double>(most_bins - 2);
  const double decade = std::pow(10.0, std::floor(std::log10(least_step)));
  for (const double factor : {10, 5, 2, 1})
    if (factor * decade >= least_step) step = factor * decade;
  start = step * std::floor(values.min / step);
  // The last bin holds its upper edge: values often gather at the end of a range.
  weights.fill(std::vector<double>(bin_of((values.max - start) / step - 1e-6, most_bins) + 1));
}

void ScoredHistogram::add(double value, double score, double weight) {
  std::vector<double>& bins = weights[score_step(score)];
  bins[bin_of((value - start) / step, bins.size() - 1)] += weight;
}

void Extent::add(double value, double its_weight) {
  range = weight > 0 ? Range{std::min(range.min, value), std::max(range.max, value)} : Range{value, value};
  sum += value * its_weight;
  weight += its_weight;
  ++count;
}

ObjectIndex::ObjectIndex(const ImageInfo& image)
    : width_(image.width),
      height_(image.height),
      side_(std::max(128, cells_along(std::max(width_, height_), 96))),
      columns_(cells_along(width_, side_)),
      cells_(Window{0, 0, columns_, cells_along(height_, side_)}.pixels()) {}

void ObjectIndex::add(std::uint64_t id, const Object& object) {
  const auto columns = static_cast<std::size_t>(columns_);
  const std::size_t column = bin_of((object.x + 0.5) / side_, columns - 1),
                    row = bin_of((object.y + 0.5) / side_, cells_.size() / columns - 1);
  const auto off_middle = [&](double x, double y) {
    return std::abs(x / side_ - static_cast<double>(column) - 0.5) +
           std::abs(y / side_ - static_cast<double>(row) - 0.5);
  };
  Cell& cell = cells_[row * columns + column];
  if (cell.count++ == 0 || off_middle(object.x, object.y) < off_middle(cell.x, cell.y)) {
    cell.x = object.x;
    cell.y = object.y;
  }
  cell.score_sum += object.score;
  ++count_;
  spool_.add(0, id, object);
}

std::vector<std::uint64_t> ObjectIndex::density() const {
  std::vector<std::uint64_t> counts;
  for (const Cell& cell : cells_) counts.push_back(cell.count);
  return counts;
}

std::vector<Crop> ObjectIndex::crops(int side) const {
  std::vector<Crop> crops;
  const auto take = [&](const char* label, double x, double y) {
    const int width = std::min(side, width_), height = std::min(side, height_);
    const Window window{static_cast<int>(bin_of(x - width / 2.0, width_ - width)),
                        static_cast<int>(bin_of(y - height / 2.0, height_ - height)), width, height};
    const auto overlaps = [&](const Crop& crop) {
      return std::abs(crop.window.x - window.x) < width && std::abs(crop.window.y - window.y) < height;
    };
    if (std::none_of(crops.begin(), crops.end(), overlaps)) crops.push_back({label, window});
  };
  std::vector<Cell> ranked = cells_;
  std::erase_if(ranked, [](const Cell& cell) { return cell.count == 0; });
  if (ranked.empty()) {
    take("The middle", width_ / 2.0, height_ / 2.0);
    return crops;
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [](const Cell& a, const Cell& b) { return a.count < b.count; });
  const auto take_from = [&](const char* label, std::size_t rank) {
    for (const std::size_t before = crops.size(); rank < ranked.size() && crops.size() == before; ++rank)
      take(label, ranked[rank].x, ranked[rank].y);
  };
  take_from("Densest", ranked.size() - 1);
  take_from("Typical", ranked.size() / 2);
  take_from("Sparse", ranked.size() / 20);
  const auto doubt = [](const Cell& cell) {
    return (static_cast<double>(cell.count) - cell.score_sum) / static_cast<double>(cell.count + 2);
  };
  std::stable_sort(ranked.begin(), ranked.end(),
                   [&](const Cell& a, const Cell& b) { return doubt(a) > doubt(b); });
  if (doubt(ranked[0]) > 0) take_from("Lowest scores", 0);
  return crops;
}

}  // namespace germgrain::detail
