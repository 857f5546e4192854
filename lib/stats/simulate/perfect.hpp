#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <vector>

#include "germgrain/detail/grid.hpp"
#include "stats/simulate/activity.hpp"
#include "stats/simulate/potentials.hpp"

namespace germgrain::detail {

/// Dominated coupling from the past (Kendall and Møller 2000), tile by tile.
///
/// Candidates are born at a constant rate and live for a time of mean 1, since ever. One joins the pattern if
/// its energy among those that joined and still live is under its own random threshold. That is a birth and
/// death process at equilibrium, and a draw is its state at time 0. Each cell's candidates come from one
/// stream, from time 0 backwards, so a draw is a function of the seed alone. A tile only works out its part
/// of it: it looks some way back and around, takes all beyond as unknown, and looks further until nothing in
/// the tile is. Tiles therefore agree at their seams, and how far each looked has no bearing on the law.
class PerfectSampler {
 public:
  /// Throws OptionError unless the energy of a birth is monotone in the pattern and bounded below. The
  /// activity must outlive the sampler.
  PerfectSampler(const GibbsModel& model, const Activity& activity, std::uint64_t seed);

  /// Throws OptionError if the coupling does not end. `report` gets the share that is done. Draws may run at
  /// once. `first_horizon` is for tests: the result does not depend on it.
  [[nodiscard]] std::vector<Point> draw(std::uint64_t number, const std::function<void(double)>& report,
                                        double first_horizon = 0) const;

  int tile_side;  ///< In cells. The result does not depend on it, but for its order.

 private:
  class Coupling;

  [[nodiscard]] std::vector<Point> solve(std::uint64_t number, const CellSpan& tile, double horizon,
                                         const std::function<void()>& check) const;

  GibbsModel model_;
  const Activity& activity_;
  std::uint64_t seed_;
  double least_energy_, rate_;  // of any birth; of candidates per unit area at the activity's peak
  Grid grid_;
  mutable std::atomic<double> usual_horizon_;  // saves time only
};

}  // namespace germgrain::detail
