#include "pipeline/pipeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "measure/cut_objects.hpp"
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

/// The measuring stage: the pixels, a block's objects and their neighbours together.
void measure(const Image& image, std::span<const Measurement> measurements, std::vector<FoundObject>& kept,
             std::span<const Object> neighbours) {
  std::vector<Object> objects;
  for (FoundObject& found : kept) objects.push_back(std::move(found.object));
  for (const Measurement& measurement : measurements) measurement.measure(image, objects, neighbours);
  const std::size_t columns = columns_of(measurements).size();
  for (std::size_t i = 0; i < kept.size(); ++i) {
    const std::vector<double>& values = objects[i].values;
    if (values.size() != columns || !std::ranges::all_of(values, [](double v) { return std::isfinite(v); }))
      throw ModelError(image.info().name +
                       ": a measurement must give each object one finite value for each column");
    kept[i].object = std::move(objects[i]);
  }
}

/// Leaves the block's own objects, in the order of y and then x, and adds the others to `neighbours`.
void keep_own(const Block& block, std::vector<FoundObject>& objects, std::vector<Object>& neighbours) {
  const auto is_other = [&](const FoundObject& f) { return !block.kept.contains(f.object.x, f.object.y); };
  for (const FoundObject& found : objects)
    if (is_other(found)) neighbours.push_back(found.object);
  std::erase_if(objects, is_other);
  std::ranges::stable_sort(objects, {},
                           [](const FoundObject& f) { return std::pair(f.object.y, f.object.x); });
  objects.shrink_to_fit();
}

Range interval_of(const DetectSummary& summary) {
  // The errors of an image's objects go together, since they share its look: hence the squares.
  const auto count = static_cast<double>(summary.count);
  const double misses = summary.expected_misses, mean = summary.expected_real + misses;
  const double variance = summary.count_variance / 2 + misses + std::pow(0.6 * misses, 2) +
                          std::pow(summary.relative_doubt * count, 2);
  const double half = 1.96 * std::sqrt(variance);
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

std::vector<TableColumn> columns_of(std::span<const Measurement> measurements) {
  std::vector<TableColumn> columns;
  for (const Measurement& one : measurements)
    columns.insert(columns.end(), one.columns.begin(), one.columns.end());
  return columns;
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
  summary.columns = columns_of(options.measurements);
  std::string settings = fmt::format("seed {}, shape {}, radius {}:{}, polarity {}", options.seed,
                                     static_cast<int>(summary.shape), summary.radius.min, summary.radius.max,
                                     static_cast<int>(summary.polarity));
  for (const TableColumn& column : summary.columns) settings += ", " + column.name;
  const BlockPlan plan{image.name,
                       {0, 0, image.width, image.height},
                       solver.reach(),
                       [&](const Window& area) { return solver.bytes_for(area.width, area.height); },
                       {settings, ", 80 bytes an object"}};
  const Reporter report(options);
  BlockStream stream(plan, options.memory, options.shard, options.checkpoint, report);
  stream.run<BlockResult>(
      [&, shape = summary.shape](const Block& block, std::span<const BlockResult* const> earlier) {
        std::vector<Object> around;
        for (const BlockResult* neighbour : earlier)
          for (const FoundObject& found : neighbour->objects)
            if (block.felt.contains(found.object.x, found.object.y)) around.push_back(found.object);
        BlockResult result = solver.solve({kept_window(block), block.area, around, block.seed(options.seed),
                                           [&](double share) { stream.report(share); }});
        for (FoundObject& found : result.objects) found.object.shape = shape;
        keep_own(block, result.objects, around);
        if (solver.needs_cut_objects_marked() && !result.objects.empty() &&
            has_invalid_pixels(*pixels, options.channel, block.area))
          for (auto& [object, energy] : result.objects)
            object.border = object.border || cut_by_invalid_pixels(*pixels, options.channel, object);
        if (!options.measurements.empty()) measure(*pixels, options.measurements, result.objects, around);
        return result;
      },
      [&](const Block&, const BlockResult& result) {
        const std::vector<Object> objects = tally(result, options.min_score.value_or(0), summary);
        if (!objects.empty()) receive(objects);
      });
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
    for (const std::string& warning : shard.warnings)
      if (std::ranges::count(total.warnings, warning) == 0) total.warnings.push_back(warning);
  }
  total.count_interval = detail::interval_of(total);
  return total;
}

}  // namespace germgrain
