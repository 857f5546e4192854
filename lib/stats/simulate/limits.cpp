#include "stats/simulate/limits.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

#include "germgrain/error.hpp"

namespace germgrain::detail {

double usable_memory() {
  double memory = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    memory = std::min(memory, static_cast<double>(limit.rlim_cur));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit) memory = std::min(memory, limit);
  return memory;
}

void check_draws(const SimulateOptions& options) {
  if (options.draws == 0) throw OptionError("draws is 0; ask for at least one");
  if (options.proposals && *options.proposals == 0) throw OptionError("proposals is 0; ask for at least one");
  if (options.proposals && options.draws > 1)
    throw OptionError("a run with a set number of proposals has one draw; leave out draws or proposals");
}

void check_memory(double points, double kept_draws) {
  constexpr double bytes_per_point = 120, most_points = 2e8;  // the store numbers its cells in 28 bits
  const double bytes =
      points * bytes_per_point + kept_draws * (points * sizeof(Point) + sizeof(std::vector<Point>));
  if (const double memory = usable_memory(); !(bytes <= memory))
    throw OptionError(
        fmt::format("about {:.2g} points need {:.2g} GB, and {:.2g} GB of memory can be used; "
                    "shrink the window or the intensity",
                    points, bytes / 1e9, memory / 1e9));
  if (points > most_points)
    throw OptionError(
        fmt::format("about {:.2g} points are more than the {:.0g} that a pattern holds in memory; "
                    "shrink the window or the intensity",
                    points, most_points));
}

void check_neighbours(double neighbours) {
  constexpr double most_neighbours = 2000;
  if (neighbours > most_neighbours)
    throw OptionError(
        fmt::format("each point would interact with about {:.0f} others, and the limit is {}; "
                    "lower the range, beta or the attraction",
                    neighbours, most_neighbours));
}

}  // namespace germgrain::detail
