// Counts the objects in a file, or in a generated scene if none is named.
#include <cstdio>
#include <germgrain/germgrain.hpp>

int main(int argc, char** argv) {
  germgrain::DetectOptions options;
  options.radius = {4, 14};
  const germgrain::Scene scene = germgrain::generate_scene({});
  const auto found = argc > 1 ? germgrain::detect(argv[1], options) : detect(scene.image(), options);
  for (const auto& object : found.objects) std::printf("%.2f %.2f %.2f\n", object.x, object.y, object.radius);
  return found.objects.empty() ? 1 : 0;
}
