// Feeds detect from a tile source of one's own, and writes the objects as they are finished.
#include <cmath>
#include <germgrain/germgrain.hpp>

/// Discs of radius 8 on a lattice of 50 pixels, computed on demand.
class Lattice final : public germgrain::Image {
 public:
  explicit Lattice(int side) { info_.width = info_.height = side; }

  [[nodiscard]] const germgrain::ImageInfo& info() const override { return info_; }

  void read(const germgrain::Window& window, int /*band*/, std::span<float> out) const override {
    auto pixel = out.begin();
    for (int y = window.y; y < window.y + window.height; ++y)
      for (int x = window.x; x < window.x + window.width; ++x)
        *pixel++ = std::hypot(x % 50 - 25, y % 50 - 25) < 8 ? 1 : 0;
  }

 private:
  germgrain::ImageInfo info_;
};

int main() {
  const Lattice image(1500);
  germgrain::DetectOptions options;
  options.radius = {5, 12};
  options.memory = 128 << 20;
  const auto table = germgrain::open_object_writer("lattice.csv", image.info());
  const auto summary = germgrain::detect(image, options, [&](auto objects) { table->write(objects); });
  table->commit();
  return summary.count == 900 ? 0 : 1;
}
