// Fits a model to one labelled image, and hands it to detect without writing a file.
#include <germgrain/germgrain.hpp>

int main() {
  using namespace germgrain;
  const Scene labelled =
      generate_scene({.width = 160, .height = 160, .count = 20, .radius = {5, 7}, .seed = 1});
  const Scene unseen =
      generate_scene({.width = 160, .height = 160, .count = 15, .radius = {5, 7}, .seed = 2});
  const auto image = labelled.image();
  LabelledImage example{&image, {}};
  for (const Object& object : labelled.objects) example.labels.objects.push_back({object});
  FitOptions quick;
  quick.steps = 150;

  DetectOptions options;
  options.model_text = fit({&example, 1}, quick).model;
  return detect(unseen.image(), options).count == unseen.objects.size() ? 0 : 1;
}
