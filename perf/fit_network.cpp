// The new network of `fit`, also where the tuned default would have won. The programs that study its maps
// need one.
#include <fmt/core.h>

#include "germgrain/output_file.hpp"
#include "train/training.hpp"
#include "train/weights.hpp"

using namespace germgrain;
using namespace germgrain::detail;

int main(int argc, char** argv) try {
  if (argc < 4) throw std::runtime_error("usage: perf_fit_network MODEL STEPS IMAGE...");
  std::vector<std::unique_ptr<Image>> files;
  std::vector<LabelledImage> images;
  for (int i = 3; i < argc; ++i) {
    const Image& image = *files.emplace_back(open_image(argv[i]));
    images.push_back({&image, read_labels(labels_beside(argv[i]), &image.info())});
  }
  FitOptions options;
  options.steps = std::stoi(argv[2]);
  const auto quietly = [](double) {};
  const Plan plan = plan_fit(images, options);
  Training training(plan, options);
  FittedModel model = plan.model;
  model.network = training.train_sparing(quietly);
  static_cast<void>(learn_weights(plan.examples, options.seed, quietly, model));
  model.network = training.finish(quietly);
  OutputFile file(argv[1]);
  file.write(write_model(model));
  file.commit();
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
