#include "germgrain/engine/metropolis.hpp"

#include <fmt/core.h>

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

}  // namespace germgrain::detail
