#include "stats/envelope.hpp"

#include <algorithm>
#include <limits>

namespace germgrain::detail {

GlobalEnvelope global_envelope(std::span<const double> observed,
                               std::span<const std::vector<double>> simulated, double level,
                               std::span<const std::size_t> lengths) {
  std::vector<std::span<const double>> curves{observed};
  curves.insert(curves.end(), simulated.begin(), simulated.end());

  // A curve's rank at a distance counts from the nearer end. Equal values all get the least extreme rank.
  std::vector<std::vector<std::ptrdiff_t>> ranks(curves.size());
  std::vector<double> column(curves.size());
  for (std::size_t at = 0; at < observed.size(); ++at) {
    std::transform(curves.begin(), curves.end(), column.begin(), [at](auto curve) { return curve[at]; });
    std::sort(column.begin(), column.end());
    for (std::size_t i = 0; i < curves.size(); ++i) {
      const auto equal = std::equal_range(column.begin(), column.end(), curves[i][at]);
      ranks[i].insert(ranks[i].end(), lengths.empty() ? 1 : lengths[at],
                      std::min(equal.second - column.begin(), column.end() - equal.first));
    }
  }
  for (auto& own : ranks) std::sort(own.begin(), own.end());

  const auto p_value = [&](std::size_t i) {
    const auto as_extreme = [&](const auto& other) { return other <= ranks[i]; };
    return static_cast<double>(std::count_if(ranks.begin(), ranks.end(), as_extreme)) /
           static_cast<double>(curves.size());
  };
  constexpr double endless = std::numeric_limits<double>::infinity();
  GlobalEnvelope envelope{p_value(0), std::vector<Range>(observed.size(), {endless, -endless})};
  for (std::size_t i = 0; i < curves.size(); ++i) {
    if (p_value(i) <= level) continue;
    for (std::size_t at = 0; at < observed.size(); ++at) {
      Range& band = envelope.band[at];
      band = {std::min(band.min, curves[i][at]), std::max(band.max, curves[i][at])};
    }
  }
  return envelope;
}

}  // namespace germgrain::detail
