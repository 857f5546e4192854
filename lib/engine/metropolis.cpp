#include "germgrain/engine/metropolis.hpp"

#include <fmt/core.h>

#include "germgrain/engine/state_dependent.hpp"
#include "germgrain/error.hpp"

namespace germgrain::detail {

double total_weight(std::initializer_list<double> weights) {
  double total = 0;
  for (const double weight : weights) {
    if (!(weight >= 0 && std::isfinite(weight)))
      throw OptionError(fmt::format("a move has the weight {}; give a finite number from 0", weight));
    total += weight;
  }
  if (total == 0) throw OptionError("every move has the weight 0; give one of them a positive weight");
  return total;
}

double checked_chance(double chance) {
  if (!(chance >= 0 && chance <= 1))
    throw OptionError(
        fmt::format("a move has the chance {} in some state; give a share from 0 to 1", chance));
  return chance;
}

}  // namespace germgrain::detail
