#include "germgrain/detect.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "pipeline/block_solver.hpp"
#include "pipeline/pipeline.hpp"
#include "support/parallel.hpp"

namespace germgrain {
namespace {

Range interval_of(const DetectSummary& summary) {
  // The errors of an image's objects go together, since they share its look: hence the squares.
  const auto count = static_cast<double>(summary.count);
  const double misses = summary.expected_misses, mean = summary.expected_real + misses;
  const double variance =
      summary.count_variance / 2 + misses + std::pow(0.6 * misses, 2) + std::pow(0.05 * count, 2);
  const double half = 1.96 * std::sqrt(variance);
  return {std::min(std::round(std::max(0.0, mean - half)), count), std::max(count, std::round(mean + half))};
}

}  // namespace

void check_options(const DetectOptions& options) { detail::validate(options); }

DetectSummary detect(const Image& image, const DetectOptions& options,
                     const std::function<void(std::span<const Object>)>& receive) {
  const auto start = std::chrono::steady_clock::now();
  detail::validate(options);
  DetectSummary summary;
  detail::run_in_arena(options.threads, [&] {
    summary = detail::solve_blocks(image.info(), *detail::make_solver(image, options), options, receive);
  });
  summary.count_interval = interval_of(summary);
  summary.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return summary;
}

Detection detect(const Image& image, const DetectOptions& options) {
  std::vector<Object> objects;
  DetectSummary summary = detect(image, options, [&](std::span<const Object> finished) {
    objects.insert(objects.end(), finished.begin(), finished.end());
  });
  return {std::move(summary), std::move(objects)};
}

Detection detect(const std::filesystem::path& file, const DetectOptions& options) {
  detail::validate(options);
  OpenOptions open;
  open.cache_bytes = cache_share(options.memory);
  return detect(*open_image(file, open), options);
}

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
  }
  total.count_interval = interval_of(total);
  return total;
}

}  // namespace germgrain
