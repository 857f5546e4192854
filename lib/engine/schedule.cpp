#include "germgrain/engine/schedule.hpp"

#include <fmt/core.h>
#include <tbb/flow_graph.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <cmath>
#include <vector>

#include "germgrain/error.hpp"

namespace germgrain::detail {
namespace {

/// The sites of one sweep: squares of `side` cells, whose lattice starts up to a site before the grid.
class Lattice {
 public:
  Lattice(const Grid& grid, int side, Random random)
      : grid_(grid),
        side_(side),
        shift_x_(static_cast<int>(random.below(static_cast<std::size_t>(side)))),
        shift_y_(static_cast<int>(random.below(static_cast<std::size_t>(side)))),
        columns_((grid.columns() + shift_x_ + side - 1) / side),
        rows_((grid.rows() + shift_y_ + side - 1) / side) {}

  [[nodiscard]] int size() const { return columns_ * rows_; }
  [[nodiscard]] int colour(int site) const { return site % columns_ % 2 + 2 * (site / columns_ % 2); }

  [[nodiscard]] CellSpan cells(int site) const {
    const int x = site % columns_ * side_ - shift_x_, y = site / columns_ * side_ - shift_y_;
    return {std::max(x, 0), std::max(y, 0), std::min(x + side_, grid_.columns()),
            std::min(y + side_, grid_.rows())};
  }

  template <class Visit>
  void for_each_later_neighbour(int site, Visit visit) const {
    const int column = site % columns_, row = site / columns_;
    for (int y = std::max(row - 1, 0); y <= std::min(row + 1, rows_ - 1); ++y)
      for (int x = std::max(column - 1, 0); x <= std::min(column + 1, columns_ - 1); ++x)
        if (colour(y * columns_ + x) > colour(site)) visit(y * columns_ + x);
  }

 private:
  const Grid& grid_;
  int side_, shift_x_, shift_y_, columns_, rows_;
};

/// One node serves all sites, and counters stand for the edges: a node per site would cost more to build than
/// a small site takes to run.
void run_in_graph(const Lattice& lattice, const std::function<void(int)>& run) {
  std::vector<std::atomic<int>> waiting(static_cast<std::size_t>(lattice.size()));
  for (int site = 0; site < lattice.size(); ++site)
    lattice.for_each_later_neighbour(site, [&](int later) { ++waiting[static_cast<std::size_t>(later)]; });

  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::flow::graph graph(context);
  tbb::flow::function_node<int> node(graph, tbb::flow::unlimited, [&](int site) {
    run(site);
    lattice.for_each_later_neighbour(site, [&](int later) {
      if (--waiting[static_cast<std::size_t>(later)] == 0) node.try_put(later);
    });
  });
  for (int site = 0; site < lattice.size(); ++site)
    if (lattice.colour(site) == 0) node.try_put(site);
  graph.wait_for_all();
}

}  // namespace

void check_effort(double effort) {
  if (!(effort >= 0 && std::isfinite(effort)))
    throw OptionError(fmt::format("a sweep's effort or time is {}; give a finite number from 0", effort));
}

void for_each_site(const Grid& grid, const Sweep& sweep, double reach,
                   const std::function<void(const CellSpan&, Random&)>& visit) {
  if (!(sweep.temperature > 0))
    throw OptionError(fmt::format("the temperature is {}; give a positive number", sweep.temperature));
  // With two cells or more per site, every border between cells lies inside a site in some sweeps.
  const double side = std::max(2.0, std::ceil(std::max(sweep.site_side, reach) / grid.side()));
  if (!(sweep.site_side > 0) || side >= std::max(grid.columns(), grid.rows())) {
    Random random(sweep.seed, sweep.index, 1);
    return visit(grid.all(), random);
  }
  const Lattice lattice(grid, static_cast<int>(side), Random(sweep.seed, sweep.index, 0));
  const auto run = [&](int site) {
    Random random(sweep.seed, sweep.index, static_cast<std::uint64_t>(site) + 1);
    visit(lattice.cells(site), random);
  };
  if (lattice.size() > 4 && tbb::this_task_arena::max_concurrency() > 1)
    return tbb::this_task_arena::isolate([&] { run_in_graph(lattice, run); });
  for (int colour = 0; colour < 4; ++colour)
    for (int site = 0; site < lattice.size(); ++site)
      if (lattice.colour(site) == colour) run(site);
}

}  // namespace germgrain::detail
