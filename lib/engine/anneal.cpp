#include "germgrain/engine/anneal.hpp"

#include <fmt/core.h>

#include "germgrain/error.hpp"

namespace germgrain::detail {

std::vector<double> geometric_schedule(double start, double end, double cooling) {
  if (!(start > 0 && end > 0 && std::isfinite(start)))
    throw OptionError(fmt::format("the temperature goes from {} to {}; give positive numbers", start, end));
  if (!(cooling > 0 && cooling < 1))
    throw OptionError(fmt::format("the cooling factor is {}; give a number between 0 and 1", cooling));
  constexpr double most_sweeps = 1e6;
  if (std::log(end / start) / std::log(cooling) > most_sweeps)
    throw OptionError(fmt::format("cooling from {} to {} by {} takes over a million sweeps; cool faster",
                                  start, end, cooling));
  std::vector<double> temperatures{start};
  while (temperatures.back() * cooling >= end) temperatures.push_back(temperatures.back() * cooling);
  return temperatures;
}

}  // namespace germgrain::detail
