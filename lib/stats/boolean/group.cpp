#include "stats/boolean/group.hpp"

#include <numeric>

namespace germgrain::detail {
namespace {

constexpr int row_shift = 32;

Box tiled_box(const Observation& seen) { return grown(seen.window, seen.radius.max); }

/// A gap that no patch holds lies along the outside of a hidden disc.
Disc with_edge(const Disc& disc) { return {disc.x, disc.y, disc.radius * (1 + 1e-7)}; }

std::optional<Disc> disc_over(const Observation& seen, const Point& point, Random& random) {
  constexpr int most_tries = 1 << 22;
  const Region region = discs_over(seen, point);
  for (int tries = 0; tries < most_tries && region.measure() > 0; ++tries) {
    const Cell& cell = region.cell_at(random.uniform() * region.measure());
    const Disc disc = uniform_disc(cell, random);
    if (holds(disc, point) && admits(seen, cell, disc)) return disc;
  }
  return std::nullopt;
}

/// Some discs of D that cover C, for the chains to start from.
std::vector<Disc> any_cover(Observation& seen, std::uint64_t seed, const Reporter& report) {
  Random random(seed, ~std::uint64_t{0});
  Configuration<Disc> store(tiled_box(seen), 2 * seen.radius.max);
  std::vector<Disc> regions = seen.patches(), near;
  for (std::size_t i = 0; i < regions.size(); ++i) {
    if (i % 256 == 0) report("geometry", static_cast<double>(i) / static_cast<double>(regions.size()));
    gather_overlapping(seen, store, regions[i], nullptr, near);
    while (const auto point = seen.gap(regions[i], near)) {
      if (const auto disc = disc_over(seen, *point, random)) {
        store.insert(*disc);
        near.push_back(*disc);
        regions.push_back(with_edge(*disc));
      } else {
        seen.excuse(*point);
      }
    }
  }
  return store.shapes();
}

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t count) : parent_(count) { std::iota(parent_.begin(), parent_.end(), 0U); }

  std::uint32_t find(std::uint32_t item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }
  /// Returns the root of the joined set.
  std::uint32_t join(std::uint32_t root, std::uint32_t item) { return parent_[find(item)] = root; }

 private:
  std::vector<std::uint32_t> parent_;
};

struct NumberedPatch : Disc {
  std::uint32_t number = 0;
};

/// The tiles that hold discs of D and lie near a patch, row by row.
std::vector<std::vector<Cell>> tiles_near(const Observation& seen,
                                          const Configuration<NumberedPatch>& patches,
                                          const Reporter& report) {
  constexpr int block = 8;
  const double side = seen.tile_side();
  const Grid blocks(tiled_box(seen), block * side);
  std::vector<std::vector<Cell>> bands(static_cast<std::size_t>(blocks.rows()));
  parallel_for(bands.size(), [&](std::size_t band) {
    report("geometry", static_cast<double>(band) / static_cast<double>(bands.size()));
    const double top = blocks.window().y0 + static_cast<double>(band) * blocks.side();
    std::vector<double> lefts;
    for (int column = 0; column < blocks.columns(); ++column) {
      const Point middle{blocks.window().x0 + (column + 0.5) * blocks.side(), top + blocks.side() / 2};
      bool any = false;
      patches.for_each_near(middle, seen.radius.max + 0.71 * blocks.side() + 2 * side,
                            [&](const Member<NumberedPatch>&) { any = true; });
      if (any) lefts.push_back(middle.x - blocks.side() / 2);
    }
    for (int y = 0; y < block; ++y)
      for (const double left : lefts)
        for (int x = 0; x < block; ++x)
          if (const auto cell = make_cell(seen, {left + (x + 0.5) * side, top + (y + 0.5) * side}, side / 2))
            bands[band].push_back(*cell);
  });
  return bands;
}

void add_tile(const Observation& seen, Group& group, const Cell& cell) {
  const Box square = grown({cell.x, cell.y, cell.x, cell.y}, 1.01 * cell.half);
  const Box& box = group.tile_numbers.empty() ? square : group.box;
  group.box = {std::min(box.x0, square.x0), std::min(box.y0, square.y0), std::max(box.x1, square.x1),
               std::max(box.y1, square.y1)};
  group.tiles.add(seen, cell);
  group.tile_numbers.push_back(tile_number(seen, {cell.x, cell.y, 0}));
  const double half = cell.half / 2;
  for (const double dy : {-half, half}) {
    for (const double dx : {-half, half}) {
      const Point point = sample_point({cell.x + dx, cell.y + dy}, half);
      const bool clear = cell.clearance >= seen.radius.max + cell.slack();
      const Cell quarter{
          point.x, point.y, half, clear ? seen.radius.max : seen.clearance(point, seen.radius.max), {}};
      group.measure += measure_over(seen, quarter, nearest_in(seen.window, point));
    }
  }
}

}  // namespace

std::vector<Group> find_groups(Observation& seen, std::uint64_t seed, const Reporter& report) {
  const std::vector<Disc> start = any_cover(seen, seed, report), patches = seen.patches();
  Configuration<NumberedPatch> store(seen.window, seen.radius.max);
  for (std::uint32_t i = 0; i < patches.size(); ++i) store.insert({patches[i], i});

  DisjointSets sets(patches.size());
  std::vector<std::pair<Cell, std::uint32_t>> linked;
  for (const std::vector<Cell>& band : tiles_near(seen, store, report)) {
    report("geometry", 1);
    for (const Cell& cell : band) {
      const double reach = std::max(cell.radius.max, cell.slack()) + cell.slack();
      std::optional<std::uint32_t> root;
      store.for_each_near(cell, reach + seen.tile_side(), [&](const Member<NumberedPatch>& patch) {
        if (!overlap({cell.x, cell.y, reach}, patch.shape)) return;
        root = root ? sets.join(*root, patch.shape.number) : sets.find(patch.shape.number);
      });
      if (root) linked.emplace_back(cell, *root);
    }
  }

  std::vector<Group> groups;
  std::vector<std::size_t> group_of(patches.size());
  for (std::uint32_t i = 0; i < patches.size(); ++i) {
    if (sets.find(i) != i) continue;
    group_of[i] = groups.size();
    groups.emplace_back();
  }
  for (std::uint32_t i = 0; i < patches.size(); ++i)
    groups[group_of[sets.find(i)]].patches.push_back(patches[i]);
  for (const auto& entry : linked) add_tile(seen, groups[group_of[sets.find(entry.second)]], entry.first);
  for (const Disc& disc : start) {
    const auto tile = std::partition_point(linked.begin(), linked.end(), [&](const auto& entry) {
      return tile_number(seen, {entry.first.x, entry.first.y, 0}) < tile_number(seen, disc);
    });
    if (tile != linked.end()) groups[group_of[sets.find(tile->second)]].hidden.push_back(disc);
  }
  // The largest first: they take the longest, and decide whether exact draws are within reach.
  std::stable_sort(groups.begin(), groups.end(),
                   [](const Group& a, const Group& b) { return a.patches.size() > b.patches.size(); });
  return groups;
}

std::uint64_t tile_number(const Observation& seen, const Disc& disc) {
  const Box box = tiled_box(seen);
  const auto index = [&](double offset) {
    return static_cast<std::uint64_t>(std::max(0.0, offset / seen.tile_side()));
  };
  return index(disc.y - box.y0) << row_shift | index(disc.x - box.x0);
}

bool admits(const Observation& seen, const Group& group, const Disc& disc) {
  const std::uint64_t number = tile_number(seen, disc);
  const auto tile = std::lower_bound(group.tile_numbers.begin(), group.tile_numbers.end(), number);
  return tile != group.tile_numbers.end() && *tile == number &&
         admits(seen, group.tiles.cells()[static_cast<std::size_t>(tile - group.tile_numbers.begin())], disc);
}

bool covers(const Observation& seen, const Group& group, std::span<const Disc> hidden) {
  const auto is_covered = [&](const Disc& patch) {
    const auto encloses = [&](const Disc& disc) {
      return disc.radius > patch.radius && holds({disc.x, disc.y, disc.radius - patch.radius}, patch);
    };
    return std::any_of(hidden.begin(), hidden.end(), encloses) || !seen.gap(patch, hidden);
  };
  return std::all_of(group.patches.begin(), group.patches.end(), is_covered) &&
         std::none_of(hidden.begin(), hidden.end(),
                      [&](const Disc& disc) { return seen.gap(with_edge(disc), hidden).has_value(); });
}

void gather_overlapping(const Observation& seen, const Configuration<Disc>& store, const Disc& region,
                        const Member<Disc>* without, std::vector<Disc>& out) {
  out.clear();
  store.for_each_near(region, region.radius + seen.radius.max, [&](const Member<Disc>& other) {
    if (&other != without && overlap(other.shape, region)) out.push_back(other.shape);
  });
}

Configuration<Disc> store_of(const Observation& seen, const Group& group, std::span<const Disc> discs) {
  Configuration<Disc> store(group.box, 2 * seen.radius.max);
  for (const Disc& disc : discs) store.insert(disc);
  return store;
}

int count_pivotal(const Observation& seen, const Group& group, std::span<const Disc> hidden) {
  const Configuration<Disc> store = store_of(seen, group, hidden);
  std::vector<Disc> near;
  int count = 0;
  store.for_each([&](const Member<Disc>& member) {
    gather_overlapping(seen, store, member.shape, &member, near);
    count += seen.gap(member.shape, near) ? 1 : 0;
  });
  return count;
}

}  // namespace germgrain::detail
