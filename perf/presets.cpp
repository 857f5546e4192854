// Each preset and sampler on a generated megapixel with radii 10 to 25: a row of name, CPU seconds on one
// thread, and F1 at an IoU of 0.5. bench_presets.py reads it.
#include <fmt/core.h>

#include <ctime>

#include "germgrain/scene.hpp"
#include "germgrain/score.hpp"

using namespace germgrain;

int main() {
  const Scene scene = generate_scene({.width = 1024, .height = 1024, .count = 300, .radius = {10, 25}});
  std::vector<Label> truth(scene.objects.size());
  for (std::size_t i = 0; i < truth.size(); ++i) static_cast<Object&>(truth[i]) = scene.objects[i];
  for (const auto& [preset_name, preset] :
       {std::pair{"descombes", Preset::descombes}, {"coiffard", Preset::coiffard}}) {
    for (const auto& [sampler_name, sampler] : {std::pair{"birth_death", Sampler::birth_death},
                                                {"rjmcmc", Sampler::rjmcmc},
                                                {"continuous", Sampler::continuous}}) {
      DetectOptions options;
      options.threads = 1;
      options.preset = preset;
      options.sampler = sampler;
      options.radius = Range{10, 25};
      const std::clock_t start = std::clock();
      const Detection found = detect(scene.image(), options);
      const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
      Accuracy accuracy(MatchRule::ellipse);
      accuracy.add(found.objects, truth);
      fmt::print("{}_{} {:.3f} {:.4f}\n", preset_name, sampler_name, seconds, accuracy.f1());
    }
  }
}
