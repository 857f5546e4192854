#include <cmath>
#include <cstdio>
#include <germgrain/germgrain.hpp>
#include <vector>

// Goes through a file, so that the image libraries must link as well as the detector.
int main(int, char** arguments) {
  constexpr int width = 160, height = 64, spacing = 40;
  germgrain::Random random(1);
  std::vector<float> pixels;
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x) {
      const bool inside = std::hypot(x % spacing - 20, y - 32) < 8;
      pixels.push_back(static_cast<float>((inside ? 180 : 60) + 4 * random.normal()));
    }
  const std::filesystem::path file = std::filesystem::path(arguments[0]).replace_extension(".tif");
  germgrain::write_tiff(file, germgrain::ImageView(pixels.data(), width, height));

  germgrain::DetectOptions options;
  options.radius = {5, 12};
  const germgrain::Detection found = germgrain::detect(file, options);
  std::printf("germgrain %s found %zu objects\n", germgrain::version(), found.objects.size());
  return found.objects.size() == width / spacing ? 0 : 1;
}
