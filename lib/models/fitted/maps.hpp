#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "germgrain/shapes.hpp"
#include "models/fitted/mark_bins.hpp"
#include "models/fitted/planes.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail {

/// Turns logits into the logarithms of probabilities.
void log_softmax(std::span<float> logits);

[[nodiscard]] inline double softplus(double x) {
  return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x)));
}

/// The deviation of the bell that the network learns to put on a centre, along a side of this length. Both
/// are in the pixels of a level.
[[nodiscard]] inline double bell_spread(double side) { return std::max(1.2, side / 8); }
inline constexpr double mass_window = 2.5;  ///< Likewise, of the window of `Maps::mass`.

/// The log-probabilities of one mark's bins at one position. Between bins they follow a quadratic B-spline,
/// which keeps the mode of a Gaussian and makes no new one.
class MarkLaw {
 public:
  MarkLaw(const MarkBins& bins, const float* logs) : bins_(bins), logs_(logs) {}

  [[nodiscard]] double log_probability(double place) const;
  /// The place of the greatest probability.
  [[nodiscard]] double mode() const;
  /// Bins beyond the range repeat the last one, or wrap around.
  [[nodiscard]] double at_bin(int bin) const;

 private:
  const MarkBins& bins_;
  const float* logs_;
};

/// A network's logits in a window of one lattice. Marks are kept only where an object is at all likely.
/// Positions and sizes are the image's.
class Maps {
 public:
  static constexpr float least_logit = -4, most_logit = 30;
  using MarkLogs = std::array<float, max_mark_bins>;

  /// A cell of `cell_side` x `cell_side` pixels shares its marks.
  Maps(const Lattice& lattice, const Window& window, Raster logits, std::vector<MarkBins> marks,
       int cell_side);

  /// Room for the logits of the marks of a cell, counted from the window's corner; empty if they are not
  /// needed. Fill each, and then call `normalise_marks`.
  [[nodiscard]] std::span<float> cell_marks(int column, int row);
  void normalise_marks();

  [[nodiscard]] const Lattice& lattice() const { return lattice_; }
  [[nodiscard]] const Window& window() const { return window_; }
  [[nodiscard]] const Raster& logits() const { return logits_; }
  [[nodiscard]] const std::vector<MarkBins>& marks() const { return marks_; }
  [[nodiscard]] Point to_image(double column, double row) const {
    return {lattice_.to_image(window_.x + column), lattice_.to_image(window_.y + row)};
  }

  /// Bicubic, so that a peak may lie between pixels.
  [[nodiscard]] double logit(const Point& position) const;
  /// The sum of the probabilities under a Gaussian window of height 1 and deviation `mass_window`. It stays
  /// high where the network is sure of an object and not of its centre.
  [[nodiscard]] double mass(const Point& position) const;
  /// Bilinear. False where no object is likely.
  [[nodiscard]] bool mark_logs(const Point& position, MarkLogs& logs) const;

  /// Calls `visit(const MarkBins&, const MarkLaw&)` for each mark. False where no object is likely.
  template <class Visit>
  bool for_each_mark(const Point& position, Visit&& visit) const {
    MarkLogs logs;
    if (!mark_logs(position, logs)) return false;
    const float* next = logs.data();
    for (const MarkBins& bins : marks_) {
      visit(bins, MarkLaw(bins, next));
      next += bins.bins;
    }
    return true;
  }

  /// The local maxima above `least_logit`, between pixels. A flat one counts once, at its middle.
  [[nodiscard]] std::vector<Point> peaks() const;

 private:
  static constexpr std::int32_t no_slot = -1;

  [[nodiscard]] float clamped(int column, int row) const;
  [[nodiscard]] std::int32_t slot(int column, int row) const;

  Lattice lattice_;
  Window window_;
  Raster logits_, probabilities_;
  std::vector<MarkBins> marks_;
  int cell_side_, columns_, rows_;
  std::size_t bins_;
  std::vector<std::int32_t> slots_;
  std::vector<float> mark_logs_;
};

}  // namespace germgrain::detail
