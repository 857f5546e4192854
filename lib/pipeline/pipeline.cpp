#include "pipeline/pipeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "pipeline/block_journal.hpp"
#include "pipeline/block_stream.hpp"

namespace germgrain::detail {
namespace {

Window kept_window(const Block& block) {
  const Window& area = block.area;
  const auto cut = [](double edge, int first, int count) {
    return static_cast<int>(std::ceil(std::clamp<double>(edge, first, first + count)));
  };
  const int x = cut(block.kept.x0, area.x, area.width), y = cut(block.kept.y0, area.y, area.height);
  return {x, y, cut(block.kept.x1, area.x, area.width) - x, cut(block.kept.y1, area.y, area.height) - y};
}

BlockResult solve_block(const BlockSolver& solver, const BlockSchedule& schedule, const Block& block,
                        std::uint64_t seed, std::span<const BlockResult* const> earlier) {
  std::vector<Object> fixed;
  for (const BlockResult* neighbour : earlier)
    for (const FoundObject& found : neighbour->objects)
      if (block.felt.contains(found.object.x, found.object.y)) fixed.push_back(found.object);
  BlockResult result = solver.solve({kept_window(block), block.area, fixed, block.seed(seed),
                                     [&](double share) { schedule.report(share); }});

  std::erase_if(result.objects, [&](const FoundObject& found) {
    return !block.kept.contains(found.object.x, found.object.y);
  });
  std::stable_sort(result.objects.begin(), result.objects.end(),
                   [](const FoundObject& a, const FoundObject& b) {
                     return std::tie(a.object.y, a.object.x) < std::tie(b.object.y, b.object.x);
                   });
  result.objects.shrink_to_fit();
  return result;
}

std::string encode(const BlockResult& result) {
  std::string bytes;
  pack(result.objects, bytes);
  pack(std::vector{result.expected_misses}, bytes);
  pack(result.trace, bytes);
  return bytes;
}

BlockResult decode(std::string_view bytes) {
  BlockResult result;
  result.objects = unpack<FoundObject>(bytes);
  result.expected_misses = unpack<double>(bytes).at(0);
  result.trace = unpack<TracePoint>(bytes);
  return result;
}

/// Adds a block to the summary, and returns those of its objects that pass.
std::vector<Object> tally(const BlockResult& result, double min_score, DetectSummary& summary) {
  std::vector<Object> objects;
  for (const FoundObject& found : result.objects) {
    const double score = found.object.score;
    if (score < min_score) {
      summary.expected_misses += score;
      continue;
    }
    objects.push_back(found.object);
    summary.expected_real += score;
    summary.count_variance += score * (1 - score);
    summary.energy += found.energy;
  }
  summary.count += objects.size();
  summary.expected_misses += result.expected_misses;
  add_trace(summary.trace, result.trace);
  return objects;
}

}  // namespace

void add_trace(std::vector<TracePoint>& total, std::span<const TracePoint> part) {
  if (part.empty()) return;
  if (total.size() < part.size())
    total.resize(part.size(), total.empty() ? TracePoint{} : TracePoint(total.back()));
  for (std::size_t sweep = 0; sweep < total.size(); ++sweep) {
    const TracePoint& point = part[std::min(sweep, part.size() - 1)];
    total[sweep].count += point.count;
    total[sweep].energy += point.energy;
  }
}

DetectSummary solve_blocks(const ImageInfo& image, const BlockSolver& solver, const DetectOptions& options,
                           const std::function<void(std::span<const Object>)>& receive) {
  DetectSummary summary = solver.choices();
  const BlockLattice lattice(image.width, image.height, solver.reach());
  const Window largest = lattice.largest_area();
  const Reporter report(options);
  const BlockSchedule schedule{
      lattice, lattice.share(options.shard),
      blocks_in_memory(image.name, options.memory, solver.bytes_for(largest.width, largest.height)), report};
  BlockJournal journal(
      options.checkpoint, lattice,
      fmt::format("seed {}, shape {}, radius {}:{}, polarity {}, {} bytes an object", options.seed,
                  static_cast<int>(summary.shape), summary.radius.min, summary.radius.max,
                  static_cast<int>(summary.polarity), sizeof(FoundObject)));

  stream_blocks<BlockResult>(
      schedule,
      [&](const Block& block, std::span<const BlockResult* const> earlier) {
        if (const std::optional<std::string> saved = journal.load(block.index)) return decode(*saved);
        BlockResult result = solve_block(solver, schedule, block, options.seed, earlier);
        if (journal.active()) journal.save(block.index, encode(result));
        return result;
      },
      [&](const Block&, const BlockResult& result) {
        const std::vector<Object> objects = tally(result, options.min_score.value_or(0), summary);
        if (!objects.empty()) receive(objects);
      });
  return summary;
}

}  // namespace germgrain::detail
