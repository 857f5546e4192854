// Measures the fibres in a file, or one fibre drawn in memory if none is named.
#include <cmath>
#include <cstdio>
#include <germgrain/germgrain.hpp>
#include <vector>

int main(int argc, char** argv) {
  constexpr int side = 200;
  std::vector<float> pixels;
  for (int y = 0; y < side; ++y)
    for (int x = 0; x < side; ++x)
      pixels.push_back(static_cast<float>(std::tanh(5 - std::abs(0.6 * x + 0.8 * y - 140))));

  germgrain::FibreOptions options;
  options.width = {5, 16};
  const auto found = argc > 1 ? germgrain::find_fibres(argv[1], options)
                              : find_fibres(germgrain::ImageView(pixels.data(), side, side), options);
  std::printf("%zu fibres, %.2f px wide, at %.1f degrees\n", found.count, found.width_mean, found.direction);
  return found.count == 0 ? 1 : 0;
}
