#include "germgrain/detail/exploration.hpp"

#include <algorithm>

namespace germgrain::detail {

void Exploration::normalise() {
  // A floor on the chances keeps the way back open when the temperature is low.
  constexpr double lowest_log = -200;
  double best = -forbidden, sum = 0;
  for (const double log : chances_) best = std::max(best, log);
  empty_ = best == -forbidden;
  for (double& chance : chances_) {
    chance = chance == -forbidden ? 0 : chance == best ? 1 : std::exp(std::max(chance - best, lowest_log));
    sum += chance;
  }
  if (empty_) return;
  for (double& chance : chances_) chance /= sum;
}

std::size_t Exploration::draw(Random& random) const {
  double rest = random.uniform();
  std::size_t chosen = 0;
  for (std::size_t i = 0; i < chances_.size() && rest > 0; ++i) {
    if (chances_[i] > 0) chosen = i;
    rest -= chances_[i];
  }
  return chosen;
}

}  // namespace germgrain::detail
