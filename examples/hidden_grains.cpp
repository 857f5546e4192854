// Estimates how many discs make up a union, from the union alone.
#include <cstdio>
#include <germgrain/boolean.hpp>

int main() {
  const germgrain::Box window{0, 0, 1, 1};
  germgrain::BooleanOptions options;
  options.radius = {0.1, 0.1};
  const auto grains = germgrain::simulate_boolean(75, options.radius, window);
  const auto estimate = germgrain::estimate_boolean(grains, window, options);
  std::printf("%zu of %zu grains are exposed; the intensity is %.1f (%.1f to %.1f)\n",
              estimate.exposed.size(), grains.size(), estimate.intensity, estimate.interval.min,
              estimate.interval.max);
}
