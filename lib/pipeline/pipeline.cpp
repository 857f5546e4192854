#include "pipeline/pipeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "measure/cut_objects.hpp"
#include "pipeline/block_stream.hpp"
#include "pipeline/measuring_stage.hpp"
#include "support/arithmetic.hpp"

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

/// Leaves the block's own objects, in the order of y and then x.
void keep_own(const Block& block, std::vector<FoundObject>& objects) {
  std::erase_if(objects, [&](const FoundObject& found) {
    return !block.kept.contains(found.object.x, found.object.y);
  });
  std::ranges::stable_sort(objects, {},
                           [](const FoundObject& f) { return std::pair(f.object.y, f.object.x); });
  objects.shrink_to_fit();
}

Range interval_of(const DetectSummary& summary) {
  const auto count = static_cast<double>(summary.count);
  const double mean = summary.expected_real + summary.expected_misses,
               half = 1.96 * std::sqrt(variance_of_count(summary));
  return {std::min(std::round(std::max(0.0, mean - half)), count), std::max(count, std::round(mean + half))};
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
    objects.emplace_back(found.object).shape = summary.shape;  // a block of format 1 has none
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

double variance_of_count(const DetectSummary& summary) {
  // The errors of an image's objects go together, since they share its look: hence the squares.
  const double misses = summary.expected_misses;
  return square(summary.interval_scale) *
         (summary.count_variance / 2 + misses + square(0.6 * misses) +
          square(summary.relative_doubt * static_cast<double>(summary.count)));
}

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
                           const std::function<void(std::span<const Object>)>& receive, const Image* pixels) {
  DetectSummary summary = solver.choices();
  summary.columns = measured_columns(image, options);
  const std::string settings = fmt::format("seed {}, shape {}, radius {}:{}, polarity {}", options.seed,
                                           static_cast<int>(summary.shape), summary.radius.min,
                                           summary.radius.max, static_cast<int>(summary.polarity));
  const BlockPlan plan{image.name,
                       {0, 0, image.width, image.height},
                       solver.reach(),
                       [&](const Window& area) { return solver.bytes_for(area.width, area.height); },
                       {settings, ", 80 bytes an object"}};
  const Reporter report(options);
  BlockStream stream(plan, options.memory, options.shard, options.checkpoint, report);
  const auto solve_block = [&, shape = summary.shape](const Block& block,
                                                      std::span<const BlockResult* const> earlier) {
    std::vector<Object> around;
    for (const BlockResult* neighbour : earlier)
      for (const FoundObject& found : neighbour->objects)
        if (block.felt.contains(found.object.x, found.object.y)) around.push_back(found.object);
    BlockResult result = solver.solve({kept_window(block), block.area, around, block.seed(options.seed),
                                       [&](double share) { stream.report(share); }});
    for (FoundObject& found : result.objects) found.object.shape = shape;
    keep_own(block, result.objects);
    if (solver.needs_cut_objects_marked() && !result.objects.empty() &&
        has_invalid_pixels(*pixels, options.channel, block.area))
      for (auto& [object, energy] : result.objects)
        object.border = object.border || cut_by_invalid_pixels(*pixels, options.channel, object);
    return result;
  };
  const BlockRange own = stream.lattice().share(options.shard);
  std::optional<MeasuringStage> stage;
  const auto solve = [&](const BlockRange& range) {
    stream.choose(range);
    stream.run<BlockResult>(solve_block, [&](const Block& block, const BlockResult& result) {
      DetectSummary of_others;
      of_others.shape = summary.shape;
      const std::vector<Object> objects =
          tally(result, options.min_score.value_or(0),
                block.index >= own.begin && block.index < own.end ? summary : of_others);
      if (stage)
        stage->add(block.index, objects);
      else if (!objects.empty())
        receive(objects);
    });
  };
  if (MeasuringStage::is_wanted(options))
    stage
        .emplace(*pixels, options,
                 summary.chosen_channel > 0 ? Channel{summary.chosen_channel} : options.channel,
                 stream.lattice())
        .run(own, solve, report, receive);
  else
    solve(own);
  summary.count_interval = interval_of(summary);
  solver.conclude(summary);
  return summary;
}

}  // namespace germgrain::detail

namespace germgrain {

DetectSummary combine(std::span<const DetectSummary> shards) {
  if (shards.empty()) return {};
  DetectSummary total = shards.front();
  for (const DetectSummary& shard : shards.subspan(1)) {
    total.count += shard.count;
    total.expected_real += shard.expected_real;
    total.count_variance += shard.count_variance;
    total.expected_misses += shard.expected_misses;
    total.energy += shard.energy;
    total.seconds += shard.seconds;
    detail::add_trace(total.trace, shard.trace);
    for (std::size_t i = 0; i < std::min(total.regions.size(), shard.regions.size()); ++i)
      total.regions[i].count += shard.regions[i].count;
    for (std::size_t i = 0; i < std::min(total.plane_counts.size(), shard.plane_counts.size()); ++i)
      total.plane_counts[i] += shard.plane_counts[i];
    for (const std::string& warning : shard.warnings)
      if (std::ranges::count(total.warnings, warning) == 0) total.warnings.push_back(warning);
  }
  total.count_interval = detail::interval_of(total);
  return total;
}

}  // namespace germgrain
