#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "germgrain/engine/configuration.hpp"
#include "stats/boolean/region.hpp"

namespace germgrain::detail {

/// Pieces of C together with the tiles of D whose discs may touch them. Groups share no tile, so their germs
/// are independent, and the germs of all other tiles are plain Poisson.
struct Group {
  std::vector<Disc> patches;
  Region tiles;
  std::vector<std::uint64_t> tile_numbers;  ///< Rising, in the order of the tiles.
  double measure = 0;                       ///< Of the part of the tiles that is in D.
  Box box;                                  ///< Holds the tiles.
  std::vector<Disc> hidden;                 ///< Discs that cover its part of C: the latest draw.
};

/// Excuses the points of C that no disc can cover.
[[nodiscard]] std::vector<Group> find_groups(Observation& seen, std::uint64_t seed, const Reporter& report);

/// The tile that holds a disc's centre.
[[nodiscard]] std::uint64_t tile_number(const Observation& seen, const Disc& disc);

/// Whether a disc is in D and in a tile of the group.
[[nodiscard]] bool admits(const Observation& seen, const Group& group, const Disc& disc);

/// Whether discs of the group cover its part of C.
[[nodiscard]] bool covers(const Observation& seen, const Group& group, std::span<const Disc> hidden);

/// The discs of a store that overlap a region, but for one member.
void gather_overlapping(const Observation& seen, const Configuration<Disc>& store, const Disc& region,
                        const Member<Disc>* without, std::vector<Disc>& out);

[[nodiscard]] Configuration<Disc> store_of(const Observation& seen, const Group& group,
                                           std::span<const Disc> discs);

/// How many of these discs are pivotal: without any one of them, some of C is uncovered.
[[nodiscard]] int count_pivotal(const Observation& seen, const Group& group, std::span<const Disc> hidden);

}  // namespace germgrain::detail
