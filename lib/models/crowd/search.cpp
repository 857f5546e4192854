#include "models/crowd/search.hpp"

#include <atomic>
#include <map>
#include <mutex>

#include "germgrain/engine/metropolis.hpp"
#include "models/crowd/rearrangement.hpp"

namespace germgrain::detail::crowd {
namespace {

/// The marks' law is part of the joint term, and births come from the moves.
struct AnyMarks {
  using shape_type = Body;
};
using JointModel = Model<UniformPoisson<AnyMarks>, JointTerm>;

constexpr int most_sweeps = 12, birth_sweeps = 3, samples = 200;
/// A site is three cells wide, and its moves read two cells further: that stops short of any site that runs
/// beside it, and passes the reach by what a patch adds.
constexpr double cell_reaches = 0.7;
constexpr int site_cells = 3, ring_cells = 2;

Rearrangement rearrangement_of(const Site<JointModel>& site, const Scene& scene, const Look& look) {
  const Grid& grid = site.configuration().grid();
  const CellSpan& cells = site.cells();
  std::vector<Body> own, outside;
  for (int row = std::max(0, cells.row0 - ring_cells); row < std::min(grid.rows(), cells.row1 + ring_cells);
       ++row)
    for (int column = std::max(0, cells.column0 - ring_cells);
         column < std::min(grid.columns(), cells.column1 + ring_cells); ++column)
      for (const Member<Body>& member : site.configuration().cell(grid.cell_at(column, row)))
        (site.contains(member.shape) ? own : outside).push_back(member.shape);
  return {scene, look, site.box(), std::move(own), std::move(outside)};
}

void replace_members(Site<JointModel>& site, const std::vector<Body>& bodies) {
  while (site.count() > 0) {
    const Member<Body>* last = nullptr;
    site.for_each([&](const Member<Body>& member) { last = &member; });
    site.erase(last);
  }
  for (const Body& body : bodies) site.insert({body});
}

const Member<Body>* member_at(const Site<JointModel>& site, const Body& body) {
  const Member<Body>* found = nullptr;
  site.for_each_near(body, 1e-9, [&](const Member<Body>& member) { found = &member; });
  return found;
}

/// Goes from either side of a rival to the other. The rival is drawn from a fixed list, so the ratio is 1.
struct Toggle {
  static constexpr std::string_view name = "toggle";
  std::span<const Rival> rivals;

  void propose(Site<JointModel>& site, Random& random, Change<Body>& change) const {
    const Rival& rival = rivals[random.below(rivals.size())];
    const bool forth = random.coin();
    for (const Body& body : forth ? rival.after : rival.before) {
      if (member_at(site, body) != nullptr) return;
      change.add(body);
    }
    for (const Body& body : forth ? rival.before : rival.after) {
      const Member<Body>* member = member_at(site, body);
      if (member == nullptr) return;
      change.remove(member);
    }
    change.ratio = 1;
  }
};

/// The body that the larger side of a rival has over the smaller.
const Body& surplus_of(const Rival& rival) {
  const bool split = rival.after.size() > rival.before.size();
  const std::vector<Body>&more = split ? rival.after : rival.before,
        &fewer = split ? rival.before : rival.after;
  return fewer.empty() || squared_distance(more[0], fewer[0]) > squared_distance(more[1], fewer[0]) ? more[0]
                                                                                                    : more[1];
}

/// For each rival, the share of a chain's samples at temperature 1 that are on its far side. The site ends as
/// it began.
std::vector<double> sample(Site<JointModel>& site, Random& random, std::span<const Rival> rivals,
                           const std::vector<Body>& bodies) {
  std::vector<double> shares(rivals.size());
  for (int i = 0; i < samples && !rivals.empty(); ++i) {
    for (std::size_t step = 0; step < rivals.size(); ++step) attempt(Toggle{rivals}, site, random);
    for (std::size_t k = 0; k < rivals.size(); ++k) {
      const Rival& rival = rivals[k];
      const bool far = rival.after.empty() ? member_at(site, rival.before[0]) == nullptr
                                           : member_at(site, rival.after[0]) != nullptr;
      shares[k] += far ? 1.0 / samples : 0;
    }
  }
  replace_members(site, bodies);
  return shares;
}

void add_doubt(Site<JointModel>& site, Random& random, Rearrangement local, Explanation& part) {
  local.settle();
  replace_members(site, local.bodies());
  const std::vector<Rival> rivals = local.rivals();
  const std::vector<double> shares = sample(site, random, rivals, local.bodies());
  for (const Body& body : local.bodies()) {
    double absent = 0;
    for (std::size_t k = 0; k < rivals.size(); ++k)
      if (squared_distance(surplus_of(rivals[k]), body) == 0) absent += shares[k];
    part.parts.push_back({body, std::max(0.0, 1 - absent)});
  }
  for (std::size_t k = 0; k < rivals.size(); ++k)
    if (rivals[k].after.size() > rivals[k].before.size())
      part.further.push_back({surplus_of(rivals[k]), shares[k]});
}

}  // namespace

Explanation explain(const Scene& scene, const Look& look, std::span<const Body> start, std::uint64_t seed,
                    const std::function<void()>& report) {
  const JointModel model(UniformPoisson<AnyMarks>(1), JointTerm{&scene, &look});
  // An object that the edge cuts may have its centre outside.
  const double beyond = look.profile.radius, cell = std::max(16.0, cell_reaches * look.reach());
  Configuration<Body> configuration(
      {-beyond, -beyond, scene.signal.width() + beyond, scene.signal.height() + beyond}, cell);
  for (const Body& body : start)
    if (configuration.window().contains(body.x, body.y)) configuration.insert(look.clamp(body));
  Sweep sweep{.seed = seed, .site_side = (site_cells - 0.5) * configuration.grid().side()};
  // Sites shift between sweeps, so one quiet sweep may only have cut a clump badly.
  for (int quiet = 0; quiet < 2 && sweep.index < most_sweeps; ++sweep.index) {
    std::atomic<bool> changed = false;
    germgrain::for_each_site(model, configuration, sweep, [&](Site<JointModel>& site, Random& random) {
      Rearrangement local = rearrangement_of(site, scene, look);
      if (local.improve(random, sweep.index < birth_sweeps)) changed = true;
      replace_members(site, local.bodies());
    });
    quiet = changed ? 0 : quiet + 1;
    report();
  }

  std::map<std::pair<int, int>, Explanation> by_site;
  std::mutex mutex;
  germgrain::for_each_site(model, configuration, sweep, [&](Site<JointModel>& site, Random& random) {
    Explanation part;
    add_doubt(site, random, rearrangement_of(site, scene, look), part);
    const std::lock_guard lock(mutex);
    by_site[{site.cells().row0, site.cells().column0}] = std::move(part);
  });
  Explanation all;
  for (const auto& [place, part] : by_site) {
    all.parts.insert(all.parts.end(), part.parts.begin(), part.parts.end());
    all.further.insert(all.further.end(), part.further.begin(), part.further.end());
  }
  return all;
}

}  // namespace germgrain::detail::crowd
