#include "germgrain/engine/random.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace germgrain {

void Random::refill() {
  const r123::Philox4x64 philox;
#pragma GCC unroll 4
  for (std::size_t at = 0; at < buffered; at += 4) {
    const auto block = philox({{counter_++, sweep_, cell_, 0}}, {{seed_, 0}});
    std::copy(block.begin(), block.end(), words_.begin() + static_cast<std::ptrdiff_t>(at));
  }
  used_ = 0;
}

double Random::exponential() { return -std::log(uniform()); }

double Random::normal() {
  const double radius = std::sqrt(2 * exponential());
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

// Multiplies uniforms until they fall under exp(-mean), in parts small enough not to underflow. The time is
// linear in the mean, as is that of placing so many points.
std::size_t Random::poisson(double mean) {
  constexpr double largest_part = 500;
  std::size_t count = 0;
  for (; mean > 0; mean -= largest_part) {
    const double limit = std::exp(-std::min(mean, largest_part));
    for (double product = uniform(); product > limit; product *= uniform()) ++count;
  }
  return count;
}

}  // namespace germgrain
