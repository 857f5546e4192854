#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace germgrain {

/// The library's version, such as "0.1.0".
[[nodiscard]] const char* version();

/// A closed interval.
struct Range {
  double min = 0;
  double max = 0;

  [[nodiscard]] bool contains(double value) const { return value >= min && value <= max; }
};

/// Called now and then, never by two threads at once, with the share of the stage that is done.
/// Return false to stop the call, which then throws `Cancelled`.
using Progress = std::function<bool(std::string_view stage, double done)>;

/// What every computation takes. The result depends on `seed` alone.
struct RunOptions {
  std::uint64_t seed = 0;
  int threads = 0;  ///< 0 runs in the caller's oneTBB arena, by default on all cores.
  Progress progress;
};

}  // namespace germgrain
