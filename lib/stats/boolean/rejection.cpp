#include "stats/boolean/rejection.hpp"

namespace germgrain::detail {

RejectionSampler::RejectionSampler(const Observation& seen, const Group& group) : seen_(seen), group_(group) {
  const std::vector<Cell>& cells = group.tiles.cells();
  const auto may_hold = [](const Cell& cell, const Point& point) {
    return holds({cell.x, cell.y, cell.radius.max + cell.slack()}, point);
  };
  std::vector<std::pair<double, Point>> points;  // with the measure of the discs over each
  for (const Disc& patch : group.patches) {
    double measure = 0;
    for (const Cell& cell : cells)
      if (may_hold(cell, centre_of(patch))) measure += measure_over(seen, cell, centre_of(patch));
    points.emplace_back(measure, centre_of(patch));
  }
  std::stable_sort(points.begin(), points.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });

  std::vector<bool> anchored(cells.size()), staged(cells.size());
  std::vector<std::size_t> reaching;
  for (const auto& entry : points) {
    const Point& point = entry.second;
    reaching.clear();
    for (std::size_t i = 0; i < cells.size(); ++i)
      if (may_hold(cells[i], point)) reaching.push_back(i);
    if (std::none_of(reaching.begin(), reaching.end(), [&](std::size_t i) { return anchored[i]; })) {
      Region discs = discs_over(seen, point);
      if (discs.measure() > 0) {
        anchors_.push_back({point, std::move(discs)});
        for (const std::size_t i : reaching) anchored[i] = true;
        continue;
      }
    }
    for (const std::size_t i : reaching) {
      if (!staged[i]) tiles_.add(seen, cells[i]);
      staged[i] = true;
    }
    stages_.push_back({point, tiles_.measure()});
  }
  for (std::size_t i = 0; i < cells.size(); ++i)
    if (!staged[i]) tiles_.add(seen, cells[i]);
}

bool RejectionSampler::is_practical(const Group& group) {
  constexpr std::size_t most_pairs = 20'000'000;
  return group.patches.size() * group.tiles.cells().size() <= most_pairs;
}

bool RejectionSampler::draw(double intensity, Random& random, double& budget,
                            std::vector<Disc>& hidden) const {
  while (budget > 0)
    if (attempt(intensity, random, budget, hidden)) return true;
  return false;
}

// Each unit of time holds one Poisson pattern. The first that is not empty is the draw.
void RejectionSampler::draw_anchor(const Anchor& anchor, double intensity, Random& random, double& budget,
                                   std::vector<Disc>& hidden) const {
  const double mass = intensity * anchor.discs.measure();
  bool found = false;
  for (double time = random.exponential() / mass; !found || time < 1; time += random.exponential() / mass) {
    time -= std::floor(time);
    budget -= 1;
    const Cell& cell = anchor.discs.cell_at(random.uniform() * anchor.discs.measure());
    const Disc disc = uniform_disc(cell, random);
    if (!holds(disc, anchor.point) || !admits(seen_, cell, disc)) continue;
    hidden.push_back(disc);
    found = true;
  }
}

bool RejectionSampler::attempt(double intensity, Random& random, double& budget,
                               std::vector<Disc>& hidden) const {
  constexpr double cost_of_a_look = 0.05;
  hidden.clear();
  for (const Anchor& anchor : anchors_) draw_anchor(anchor, intensity, random, budget, hidden);

  double position = random.exponential() / intensity;
  const auto draw_up_to = [&](double end) {
    for (; position < end; position += random.exponential() / intensity) {
      budget -= 1;
      const Cell& cell = tiles_.cell_at(position);
      const Disc disc = uniform_disc(cell, random);
      const auto is_over = [&](const Anchor& anchor) { return holds(disc, anchor.point); };
      if (std::none_of(anchors_.begin(), anchors_.end(), is_over) && admits(seen_, cell, disc))
        hidden.push_back(disc);
    }
  };
  for (const Stage& stage : stages_) {
    budget -= cost_of_a_look;
    if (any_holds(hidden, stage.point)) continue;
    draw_up_to(stage.end);
    if (!any_holds(hidden, stage.point)) return false;
  }
  draw_up_to(tiles_.measure());
  budget -= 1 + 5 * static_cast<double>(hidden.size());
  return covers(seen_, group_, hidden);
}

}  // namespace germgrain::detail
