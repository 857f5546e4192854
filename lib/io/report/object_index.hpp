#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "io/object_spool.hpp"

namespace germgrain::detail {

/// The page filters by score in steps of one over this.
inline constexpr int score_steps = 20;
[[nodiscard]] std::size_t score_step(double score);

/// The least and the largest of some values, and their weighted mean.
struct Extent {
  Range range;
  double sum = 0, weight = 0;
  std::size_t count = 0;

  void add(double value, double its_weight = 1);
  [[nodiscard]] double mean() const { return weight > 0 ? sum / weight : 0; }
};

/// Weights by score and by value, so that the page can filter a histogram without having the objects.
class ScoredHistogram {
 public:
  /// Bins with round edges, the more the more values there are.
  explicit ScoredHistogram(const Extent& extent);
  ScoredHistogram(double first, double width, std::size_t bins);

  void add(double value, double score, double weight = 1);

  double start = 0, step = 1;
  std::array<std::vector<double>, score_steps + 1> weights;
};

/// A part of the image that is shown at full size.
struct Crop {
  std::string label;
  Window window;
};

/// Any number of objects: their density in memory, and themselves on disk.
class ObjectIndex {
 public:
  explicit ObjectIndex(const ImageInfo& image);

  void add(std::uint64_t id, const Object& object);
  void for_each(const std::function<void(std::uint64_t, const Object&)>& visit) const {
    spool_.for_each(0, visit);
  }

  [[nodiscard]] std::uint64_t count() const { return count_; }
  [[nodiscard]] int cell_side() const { return side_; }
  [[nodiscard]] int columns() const { return columns_; }
  /// Objects in each cell, row by row.
  [[nodiscard]] std::vector<std::uint64_t> density() const;

  /// Up to four, apart from one another: a typical place, the densest, the least sure and a sparse one.
  [[nodiscard]] std::vector<Crop> crops(int side) const;

 private:
  struct Cell {
    std::uint64_t count = 0;
    double score_sum = 0;
    double x = 0, y = 0;  ///< Of the object that is nearest to its middle.
  };

  int width_, height_, side_, columns_;
  std::vector<Cell> cells_;
  std::uint64_t count_ = 0;
  ObjectSpool spool_;
};

}  // namespace germgrain::detail
