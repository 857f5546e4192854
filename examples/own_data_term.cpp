// Runs a data term and a measurement of one's own over a folder of images, with every export.
#include <cmath>
#include <germgrain/germgrain.hpp>

using namespace germgrain;

/// A disc pays if it is bright just inside its edge and dark just outside.
DataTerm::Energy edge_contrast(const Image& image, const Window& window) {
  std::vector<float> pixels(window.pixels());
  image.read(window, 0, pixels);
  return [window, pixels = std::move(pixels)](const Object& disc) {
    const auto grey = [&](double radius, double angle) {
      const long x =
          std::clamp(std::lround(disc.x + radius * std::cos(angle)) - window.x, 0L, window.width - 1L);
      const long y =
          std::clamp(std::lround(disc.y + radius * std::sin(angle)) - window.y, 0L, window.height - 1L);
      return pixels[y * window.width + x];
    };
    double step = 0;
    for (int i = 0; i < 16; ++i)
      step += (grey(0.7 * disc.radius, i * 0.39) - grey(1.3 * disc.radius, i * 0.39)) / 16;
    return (55 - step) / 5;
  };
}

void grey_at_centre(const Image& image, std::span<Object> objects, std::span<const Object> /*neighbours*/) {
  for (Object& object : objects) {
    float grey = 0;
    image.read({static_cast<int>(object.x), static_cast<int>(object.y), 1, 1}, 0, {&grey, 1});
    object.values.push_back(grey);
  }
}

int main() {
  std::filesystem::create_directory("plates");
  for (const std::uint64_t seed : {1, 2}) {
    const Scene scene = generate_scene(
        {.width = 200, .height = 200, .count = 20, .radius = {6, 9}, .contrast = {100, 100}, .seed = seed});
    write_tiff("plates/" + std::to_string(seed) + ".tif", scene.image(), SampleType::uint8);
  }

  DetectBatch batch;
  batch.inputs = {"plates"};
  batch.output = "counted/";
  batch.overlay = "overlay.png";
  batch.options.radius = {5, 10};
  batch.options.data_term = {.name = "edge contrast 1", .prepare = edge_contrast, .margin = 3};
  batch.options.measurements = {{{{"centre_grey", 1}}, grey_at_centre}};
  if (run_batch(batch).failed > 0) return 1;
  return read_labels("counted/1.csv").objects.size() == 20 ? 0 : 1;
}
